"""The factor of a case's calibration, which a fit has no record of and so simulates."""

from contextlib import suppress
from dataclasses import dataclass

from heatcell.analysis.budget.variants import Rises, Variant, VariantSolver, read, rises_of
from heatcell.analysis.case import Case, standard_of
from heatcell.analysis.simulation import refinement
from heatcell.cells.case.calibration import is_mounted_anew
from heatcell.cells.case.experiment import stated_properties
from heatcell.cells.case.parameters import Stated
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.errors import HeatcellError
from heatcell.cells.tables import as_table
from heatcell.solvers.parallel.ranks import Comm

NOTE = (
    "the formula has the calibration's factor as it is simulated: a fit has no record of that run, "
    "and leaves its noise out"
)


@dataclass(frozen=True)
class SimulatedStandard:
    """A calibrated case, and the readings of its known material."""

    case: Case
    rises: Rises

    def factors(self, entry: Stated | None = None, error: float = 0.0) -> dict[str, float]:
        """Return true/apparent by quantity, with any error that the sample's formula has too."""
        with suppress(HeatcellError, ValueError):  # an error that changes the number of readings
            if entry is not None and entry.sensors:
                return self._factors(self.case, entry, error)
            if entry is not None:
                table = as_table(self.case)
                shared = {
                    p: one
                    for p, one in entry.shifted(error).items()
                    if not is_mounted_anew(table, p)
                }
                moved = with_overrides(table, shared)
                return self._factors(Case(**moved), None, 0.0)
        return self._factors(self.case, None, 0.0)

    def _factors(self, case: Case, misread: Stated | None, error: float) -> dict[str, float]:
        standard = standard_of(case)
        assert standard is not None
        assert standard.method is not None
        stated = Variant.whole(standard, "auto").stated()
        rises = [[run.copy() for run in cell] for cell in self.rises]
        for row, name in enumerate(stated[0].records[0].readings):
            for run in (
                run for cell in rises for run in cell if misread and name in misread.sensors
            ):
                run[row] += error * run[row] if misread and misread.is_gain else error
        truth, found = stated_properties(standard), read(standard.method, stated, rises).values
        return {name: getattr(truth, name) / value for name, value in found.items()}


def simulated_standard(
    case: Case, comm: Comm, progress: refinement.Progress
) -> SimulatedStandard | None:
    """Return the calibration's readings, if the case has one. It is collective."""
    if case.method is None or (standard := standard_of(case)) is None:
        return None
    variant, truth = Variant.whole(standard, "auto"), stated_properties(standard)
    solver = VariantSolver(
        case.method, refinement.BIAS_TOLERANCE[variant.dimension], comm, progress
    )
    names = solver.read(variant).estimate.values
    solver.converge(variant, {name: getattr(truth, name) for name in names})
    return SimulatedStandard(case, rises_of([one.result for one in solver.attempts(variant)]))
