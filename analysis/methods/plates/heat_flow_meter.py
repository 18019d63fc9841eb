"""The heat-flow meter."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Method
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import equilibrium
from heatcell.analysis.methods.observation import Observation
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.tables import Name


class HeatFlowMeter(Method):
    """λ = |q| L/|hot − cold|: Balabanov and Savenkov (2016), 1.1.2.1, and after ASTM C518.

    q is what a flux sensor reads, and L the specimen's thickness. Whatever else lies between the
    two thermometers counts as specimen. The reading is the last of the last stage that drives heat
    through the cell.
    """

    kinds: ClassVar = ("plate",)
    measures_its_ends: ClassVar = True
    needs_power: ClassVar = False
    reads: ClassVar = {"sensor": ("flux",)}

    hot: Name
    cold: Name

    def sensor_keys(self) -> dict[str, str]:
        return super().sensor_keys() | {"hot": self.hot, "cold": self.cold}

    def steady_stage(self, seen: Observation) -> int:
        return equilibrium.driven_period(seen.records[0]).first.number

    def check(self, seen: Observation) -> None:
        equilibrium.driven_period(seen.records[0])
        if seen.cell.sensors[self.sensor].direction == "outwards":
            raise InputError(f"sensors.{self.sensor}.direction must be axial for this method")
        if not self._thickness(seen):
            raise InputError(
                f"no layer of the sample lies between method.hot ('{self.hot}') and method.cold "
                f"('{self.cold}'); put them on either side of it"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period, length = equilibrium.driven_period(seen.records[0]), self._thickness(seen)
        flux = np.abs(period.temperature(self.sensor))
        drop = np.abs(period.temperature(self.hot) - period.temperature(self.cold))
        if not flux[-1] > 0 or not drop[-1] > 0:
            raise NoSolutionError("no heat flows through the specimen; hold its plates apart")
        details = {
            "heat_flux": (float(flux[-1]), "W/m^2"),
            "thermal_resistance": (float(drop[-1] / flux[-1]), "m^2 K/W"),
        }
        values = flux * length / np.where(drop, drop, np.nan)
        found = {"conductivity": float(values[-1])}
        equation = AppliedEquation(
            "The heat-flow meter",
            ("λ = q L/ΔT",),
            f"{equations.BALABANOV}, 1.1.2.1. {equations.after('ASTM C518')}",
            (
                Symbol("q", flux[-1], "W/m^2", f"heat flux that {self.sensor} reads"),
                Symbol("L", length, "m", "thickness of the specimen"),
                Symbol("ΔT", drop[-1], "K", f"difference between {self.hot} and {self.cold}"),
            ),
            equations.properties(found),
            "Whatever else lies between the two thermometers counts as specimen.",
        )
        return Estimate(found, details, *equilibrium.settling(period, values), (equation,))

    def _thickness(self, seen: Observation) -> float:
        """Return the thickness of the specimens whose middle is between the two thermometers."""
        low, high = sorted(sum(seen.cell.places[name]) for name in (self.hot, self.cold))
        between = (one for one in seen.cell.specimens() if low < one.start + one.end < high)
        return sum(one.end - one.start for one in between)
