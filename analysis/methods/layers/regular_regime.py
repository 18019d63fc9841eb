"""Diffusivity from one cooling run."""

from collections.abc import Sequence
from typing import ClassVar

from heatcell.analysis.closed_form.eigen import decay_rate
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.methods.layers import cooling
from heatcell.analysis.methods.layers.reference_cell import Convective
from heatcell.analysis.methods.observation import Observation
from heatcell.cells.materials.material import Properties
from heatcell.cells.tables import Conductivity


class RegularRegime(Convective):
    """ln Θ = constant − μt, where μ is the layered cell's slowest decay rate, solved for a.

    Kondratiev's regular regime of the first kind: Balabanov and Savenkov (2016), 1.1.2.2 and 2.1.2.
    It holds once the faster modes have died, from a Fourier number of about 0.24. A uniform body
    with held faces has μ = a ε₁²/R², and needs no conductivity.
    """

    kinds: ClassVar = ("plate", "cylinder", "sphere")
    assumes: ClassVar = ("conductivity",)

    conductivity: Conductivity | None = None

    def check(self, seen: Observation) -> None:
        ends = cooling.cooling_period(seen.records[0]).first.conductances
        cooling.require_conductivity(
            self.conductivity,
            lambda trial: decay_rate(seen.cell.stack(Properties(trial, 1e6 * trial), ends)),
        )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        ends, references = self.conductances(seen, companions, 0)
        window = self.window(seen, ends, self.conductivity)
        decay = cooling.measure_decay(cooling.cooling_period(seen.records[0]), self.sensor, window)
        diffusivity = cooling.diffusivity_from(
            decay.rate, seen.cell, ends, self.conductivity or 1.0
        )
        details = {"decay_rate": (decay.rate, "1/s")}
        if references:
            details["h"] = max(ends), "W/(m^2 K)"
        decays = decay, *references
        equation = cooling.equation(seen.cell, ends, decays, self.conductivity, diffusivity)
        return cooling.estimate({"diffusivity": diffusivity}, details, decays, [equation])
