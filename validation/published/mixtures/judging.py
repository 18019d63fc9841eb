"""Setting formulas against measurements."""

from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean

from heatcell.cells.errors import InputError
from heatcell.cells.mixtures import models
from heatcell.cells.mixtures.blend import Blend
from heatcell.validation.results import FRACTION, Check
from heatcell.validation.verdicts import reported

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

type Samples = Sequence[tuple[Blend, float]]  # with the measured conductivity


def deviations(model: str, samples: Samples) -> list[float]:
    """Return predicted / measured − 1 for the samples that a formula can describe."""
    found = []
    for blend, measured in samples:
        with suppress(InputError):
            models.check(model, blend)
            found.append(models.FORMULAS[model].function(blend) / measured - 1)
    return found


def accuracy(name: str, errors: Sequence[float], source: str) -> Check:
    """Return a formula's mean deviation from measurements. No author sets it a limit."""
    note = (
        f"From {100 * min(errors):+.1f} % to {100 * max(errors):+.1f} % in {len(errors)} samples."
    )
    mean = fmean(map(abs, errors))
    return reported(f"{name}: mean deviation", mean, FRACTION, source, note, kind="measured")
