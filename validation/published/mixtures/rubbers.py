"""Law (1970): metal powders in silicone rubber, in his Btu/(hr ft °F)."""

from collections.abc import Iterator
from statistics import fmean

from heatcell.cells.mixtures.blend import Blend, Grains
from heatcell.cells.mixtures.models import FORMULAS
from heatcell.validation.published.mixtures import judging
from heatcell.validation.results import FRACTION, Check
from heatcell.validation.verdicts import about, claim

_SOURCE = "Law (1970), tables IV to VI"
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
_SLIPS = {
    "maxwell, Bi 0.24": "The exact 0.39853 lies just beyond the point where it would round down.",
    "hamilton-crosser, Al 0.04 + Bi 0.08": (
        "A slip: his equation 16 is explicit, and gives his other five figures to the last digit, "
        "give or take one."
    ),
    "cheng-vachon, Pb 0.08 + Bi 0.04": (
        "The procedure that gives his other five figures gives 0.391 or 0.398 here, by the order "
        "of the metals. His figure is below both, and we could not trace it."
    ),
}
_ONE_DIGIT = 0.002  # half a unit of the last digit, beyond rounding: in table V he cuts it off


def printed() -> Iterator[Check]:
    """Yield tables IV and V, and the mean deviations of table VI."""
    for name, rows, first, margin, means in (
        ("IV", _IV, "maxwell", 0.0, ("8.9", "8.7")),
        ("V", _V, "hamilton-crosser", _ONE_DIGIT, ("13.3", "12.05")),
    ):
        columns = {
            model: [
                judging.PrintedValue(
                    f"{model}, {' + '.join(f'{metal} {x:.2f}' for metal, x in shares.items())}",
                    figures[column],
                    FORMULAS[model].function(_blend(shares)),
                )
                for shares, _, *figures in rows
            ]
            for column, model in enumerate((first, "cheng-vachon"))
        }
        entries = [entry for column in columns.values() for entry in column]
        yield from judging.table(f"Law's table {name}", entries, _SLIPS, margin, _SOURCE)
        for (model, column), mean in zip(columns.items(), means, strict=True):
            yield _mean_deviation(f"{model} in table {name}", column, rows, mean)


def measured() -> Iterator[Check]:
    """Yield each formula's deviation from his eighteen rubbers."""
    samples = [(_blend(shares), value) for _, shares, value in MEASURED]
    for model in judging.ESTIMATES:
        advised = model in ("maxwell", "hamilton-crosser", "cheng-vachon")
        errors = judging.deviations(model, samples)
        yield judging.accuracy(f"{model} against Law's rubbers", errors, _SOURCE, advised=advised)
    yield judging.enclosure("Law's rubbers", samples, _SOURCE)


def _mean_deviation(
    name: str, column: list[judging.PrintedValue], rows: tuple[_Row, ...], mean: str
) -> Check:
    pairs = [(entry, row[1]) for entry, row in zip(column, rows, strict=True)]
    ours = fmean(abs(entry.computed / value - 1) for entry, value in pairs)
    his = fmean(abs(float(entry.printed) / value - 1) for entry, value in pairs)
    note = (
        f"His printed conductivities, of three decimals and with any slip, give {100 * his:.2f} %."
    )
    target = about(
        float(mean) / 100, judging.PrintedValue(name, mean, ours).rounding / 100, FRACTION
    )
    return claim(f"Law's table VI, mean deviation of {name}", target, ours, _SOURCE, note)


def _blend(shares: dict[str, float]) -> Blend:
    return Blend(_RUBBER, tuple(Grains(_METALS[metal], x) for metal, x in shares.items()))
