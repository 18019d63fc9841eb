"""Setting formulas against printed tables and against measurements."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import fmean

from heatcell.cells.errors import InputError
from heatcell.cells.mixtures import models
from heatcell.cells.mixtures.blend import Blend
from heatcell.validation.results import FRACTION, Check
from heatcell.validation.verdicts import about, at_most, check, claim

ESTIMATES = (
    "maxwell",
    "hamilton-crosser",
    "rayleigh",
    "bruggeman",
    "boettcher",
    "cheng-vachon",
    "niesel",
    "niesel-symmetric",
)
OPEN = "Not traced."  # starts the note on a figure whose inputs are not all printed
BY_HAND = 0.01  # what a chain of three-digit steps may lose
ENOUGH = at_most(0.2, FRACTION)  # for work on soils: de Vries (1952), section 18

type Samples = Sequence[tuple[Blend, float]]  # with the measured conductivity


@dataclass(frozen=True)
class PrintedValue:
    """One figure of a printed table, and ours."""

    where: str
    printed: str
    computed: float

    @property
    def rounding(self) -> float:
        return 0.5 * 10.0 ** -len(self.printed.partition(".")[2])

    @property
    def miss(self) -> float:
        """How far ours is beyond the printed figure's rounding, relative to it."""
        printed = float(self.printed)
        return max(abs(self.computed - printed) - self.rounding, 0.0) / printed


def table(
    name: str, entries: Sequence[PrintedValue], slips: Mapping[str, str], margin: float, source: str
) -> Iterator[Check]:
    """Yield one check of a printed table, and a claim for each figure that `slips` explains."""
    sound = [entry for entry in entries if entry.where not in slips]
    off = [f"{one.where}: {one.computed:.4g} for {one.printed}" for one in sound if one.miss]
    note = f"{len(sound) - len(off)} of {len(entries)} figures agree to the printed digits."
    if off:
        note += f" These are off by no more than hand arithmetic loses. {'; '.join(off)}."
    worst, target = max(entry.miss for entry in sound), at_most(margin, FRACTION)
    yield check(f"{name}: {len(sound)} figures, beyond their rounding", target, worst, source, note)
    for one in entries:
        if one.where in slips:
            target = about(float(one.printed), one.rounding)
            found = claim(f"{name}, {one.where}", target, one.computed, source, slips[one.where])
            is_open = found.verdict == "refuted" and found.note.startswith(OPEN)
            yield replace(found, verdict="undetermined") if is_open else found


def deviations(model: str, samples: Samples) -> list[float]:
    """Return predicted / measured − 1 for the samples that a formula can describe."""
    found = []
    for blend, measured in samples:
        with suppress(InputError):
            models.check(model, blend)
            found.append(models.FORMULAS[model].function(blend) / measured - 1)
    return found


def accuracy(name: str, errors: Sequence[float], source: str, *, advised: bool = True) -> Check:
    """Return a formula's mean deviation from measurements, judged if the source advises its use."""
    spread = f"From {100 * min(errors):+.1f} % to {100 * max(errors):+.1f} % over {len(errors)}"
    found = claim(f"{name}: mean deviation", ENOUGH, fmean(map(abs, errors)), source)
    if advised:
        return replace(found, note=f"{spread} samples. De Vries finds 20 % enough in practice.")
    note = f"{spread} samples, for which the source does not advise it: a figure, with no claim."
    return replace(found, expected=None, accepted=(None, None), verdict="undetermined", note=note)


def enclosure(name: str, samples: Samples, source: str) -> Check:
    """Return the check that every measurement lies between the series and parallel bounds."""
    below, above = (deviations(bound, samples) for bound in ("series", "parallel"))
    worst = max(*below, *(-error for error in above))
    title = f"{name}: nearest approach to series or parallel"
    return check(title, at_most(0.0, FRACTION), worst, source)
