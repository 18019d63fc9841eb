"""Law (1970): metal powders in silicone rubber, in his Btu/(hr ft °F)."""

from collections.abc import Iterator
from statistics import fmean

from heatcell.cells.mixtures.blend import Blend, Grains
from heatcell.cells.mixtures.models import FORMULAS
from heatcell.validation.published.mixtures import judging
from heatcell.validation.published.printed import PrintedValue, Slip, table
from heatcell.validation.results import FRACTION, Check
from heatcell.validation.verdicts import at_most, claim

_SOURCE = "Law (1970), tables IV and V"
_RUBBER, _METALS = 0.222, {"Al": 118.0, "Pb": 20.0, "Ni": 52.0, "Bi": 4.8}

type _Row = tuple[dict[str, float], float, str, str]
# The fractions, and k: measured, by Maxwell or Hamilton, and by Cheng.
_IV: tuple[_Row, ...] = (
    ({"Al": 0.05}, 0.274, "0.257", "0.303"),
    ({"Al": 0.16}, 0.442, "0.348", "0.430"),
    ({"Al": 0.28}, 0.600, "0.479", "0.619"),
    ({"Pb": 0.05}, 0.267, "0.256", "0.295"),
    ({"Pb": 0.16}, 0.383, "0.344", "0.412"),
    ({"Pb": 0.24}, 0.497, "0.423", "0.516"),
    ({"Ni": 0.05}, 0.265, "0.257", "0.301"),
    ({"Ni": 0.16}, 0.379, "0.347", "0.424"),
    ({"Ni": 0.24}, 0.471, "0.429", "0.537"),
    ({"Bi": 0.05}, 0.250, "0.252", "0.278"),
    ({"Bi": 0.16}, 0.341, "0.330", "0.372"),
    ({"Bi": 0.24}, 0.423, "0.398", "0.451"),
)
_V: tuple[_Row, ...] = (
    ({"Al": 0.06, "Ni": 0.04}, 0.323, "0.295", "0.362"),
    ({"Al": 0.13, "Ni": 0.09}, 0.465, "0.407", "0.521"),
    ({"Al": 0.15, "Bi": 0.03}, 0.445, "0.363", "0.494"),
    ({"Al": 0.04, "Bi": 0.08}, 0.368, "0.301", "0.401"),
    ({"Pb": 0.08, "Bi": 0.10}, 0.400, "0.353", "0.470"),
    ({"Pb": 0.08, "Bi": 0.04}, 0.342, "0.307", "0.379"),
)
# The table, the volume fractions, and the measured conductivity.
MEASURED = [(name, row[0], row[1]) for name, rows in (("IV", _IV), ("V", _V)) for row in rows]
_SLIP_V = Slip(
    "Hamilton's formula for 4 % Al and 8 % Bi",
    {"hamilton-crosser, Al 0.04 + Bi 0.08": "0.304"},
    "His (16) is explicit, and gives his other five figures to one unit of the last digit. His "
    "deviation of −18.2 % follows from the printed figure.",
)
_UNTRACED_V = {
    "cheng-vachon, Pb 0.08 + Bi 0.04": (
        "Our reading of Cheng's procedure gives his other five figures. Here it gives 0.391 or "
        "0.398, by the order of the metals, and we take the mean."
    )
}
_ONE_DIGIT = 0.002  # half a unit of the last digit, beyond rounding: he often cuts it off


def printed() -> Iterator[Check]:
    """Yield tables IV and V. Table VI only averages their printed deviations."""
    for name, rows, first, slips, untraced in (
        ("IV", _IV, "maxwell", (), {}),
        ("V", _V, "hamilton-crosser", (_SLIP_V,), _UNTRACED_V),
    ):
        entries = [
            PrintedValue(
                f"{model}, {' + '.join(f'{metal} {x:.2f}' for metal, x in shares.items())}",
                figure,
                FORMULAS[model].function(_blend(shares)),
            )
            for shares, _, *figures in rows
            for model, figure in zip((first, "cheng-vachon"), figures, strict=True)
        ]
        source = "Law (1970), chapter V"
        yield from table(f"Law's table {name}", entries, _ONE_DIGIT, source, slips, untraced)


def measured() -> Iterator[Check]:
    """Yield each formula's deviation from his eighteen rubbers, and what he concludes."""
    samples = [(_blend(shares), value) for _, shares, value in MEASURED]
    for model in judging.ESTIMATES:
        errors = judging.deviations(model, samples)
        yield judging.accuracy(f"{model} against Law's rubbers", errors, _SOURCE)
    yield _is_better("Cheng", "Maxwell", "Al", "aluminium", conclusion=5)
    yield _is_better("Maxwell", "Cheng", "Ni", "nickel", conclusion=6)


def _is_better(author: str, other: str, metal: str, word: str, conclusion: int) -> Check:
    models = {"Maxwell": "maxwell", "Cheng": "cheng-vachon"}
    samples = [(_blend(shares), value) for shares, value, *_ in _IV if metal in shares]
    own, others = (
        fmean(map(abs, judging.deviations(models[one], samples))) for one in (author, other)
    )
    return claim(
        f"{author}'s formula predicts the rubbers with {word} better than {other}'s",
        at_most(0.99 * others, FRACTION),  # a tie is not better
        own,
        f"Law (1970), chapter VI, conclusion {conclusion}",
        f"The mean deviation from his {len(samples)} measurements, against that of {other}'s.",
    )


def _blend(shares: dict[str, float]) -> Blend:
    return Blend(_RUBBER, tuple(Grains(_METALS[metal], x) for metal, x in shares.items()))
