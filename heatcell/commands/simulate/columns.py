"""A run's readings as they are shown: each sensor's, and each controlled power."""

from dataclasses import dataclass

from heatcell.analysis.simulation.results import Readings, Simulation
from heatcell.cells.case.controls import power_channel
from heatcell.cells.case.experiment import channels
from heatcell.cells.problem.signals import Array
from heatcell.reporting import wording


@dataclass(frozen=True)
class ReadingColumn:
    name: str
    unit: str  # SI
    is_absolute: bool
    values: Array

    @property
    def kind(self) -> tuple[str, str]:
        """What it is called, and the unit that it is shown in."""
        return wording.channel(self.unit, self.is_absolute)


def columns_of(simulation: Simulation, run: Readings) -> list[ReadingColumn]:
    sensors = simulation.case.sensors
    values = {power_channel(name): watts for name, watts in run.power.items()} | dict(run.sensors)
    return [
        ReadingColumn(
            name, sensors[name].unit if name in sensors else "W", is_absolute, values[name]
        )
        for name, is_absolute in channels(simulation.case).items()
    ]


def errors_of(run: Readings) -> str:
    """Return a run's numerical error in each unit that it has readings in."""
    others = {"W/m²": run.flux_error, "W": run.power_error}
    errors = {"K": run.numerical_error} | {unit: one for unit, one in others.items() if one}
    return ", ".join(f"{wording.rounded_up(error)} {unit}" for unit, error in errors.items())
