"""Methods that may measure h on a reference cell: Balabanov and Savenkov (2016), 2.1.3."""

import math
from collections.abc import Sequence

from heatcell.analysis.closed_form.eigen import overshoot
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.layers import cooling
from heatcell.analysis.methods.layers.theta_window import best_window, biot_number
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.regression import only_root
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.errors import InputError
from heatcell.cells.tables import Name, changed


class Convective(Method):
    """h is as stated, or else measured on a solid twin of the cell made of `reference_material`.

    The twin goes through the same runs. Its decay rate gives the h of each convective one; a held
    face stays h = ∞.
    """

    theta_window: cooling.ThetaWindow | None = None
    reference_material: Name | None = None

    def companions(self, experiment: Experiment) -> tuple[Experiment, ...]:
        material = self.reference_material
        if material is None:
            return ()
        look_up(experiment, material, "method.reference_material")
        if material == experiment.sample:
            raise InputError(
                f"method.reference_material and sample are both '{material}', but a method cannot "
                "know the sample's properties; define the reference as a material of its own"
            )
        return (changed(experiment, cell=experiment.cell.made_of(material), sample=material),)

    def alone(self) -> tuple["Convective", str | None]:
        if self.reference_material is None:
            return self, None
        warning = "the formula takes h as stated: a fit has no record of the reference cell"
        return changed(self, reference_material=None), warning

    def conductances(
        self, seen: Observation, companions: Sequence[Observation], run: int
    ) -> tuple[tuple[float, float], tuple[cooling.Decay, ...]]:
        """Return h at both ends while a run cools, and any reference cell's decay."""
        stated = cooling.cooling_period(seen.records[run]).first.conductances
        if self.reference_material is None or max(stated) == math.inf:
            return stated, ()
        twin, material = companions[0], seen.cell.known[self.reference_material]
        window = self.theta_window or best_window(
            twin.cell.shape, biot_number(twin.cell, stated, material.conductivity)
        )
        period = cooling.cooling_period(twin.records[run])
        decay = cooling.measure_decay(period, self.sensor, window, " (reference cell)")

        def at_ends(h: float) -> tuple[float, float]:
            return h * stated[0] / max(stated), h * stated[1] / max(stated)

        def mismatch(h: float) -> float:
            return overshoot(twin.cell.stack(material, at_ends(h)), decay.rate)

        what = f"h makes the reference cell cool as fast as it does in runs.{period.record.name}"
        return at_ends(only_root(mismatch, (1e-6, 1e9), what)), (decay,)

    def window(
        self, seen: Observation, conductances: tuple[float, float], conductivity: float | None
    ) -> tuple[float, float]:
        """Return the stated window, or the best one; without a conductivity, that for Bi = ∞."""
        if self.theta_window is not None:
            return self.theta_window
        biot = (
            math.inf if conductivity is None else biot_number(seen.cell, conductances, conductivity)
        )
        return best_window(seen.cell.shape, biot)
