"""What every method is: the keys of a `[method]` table, and a pure function of an observation."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

from heatcell.analysis.causes.edits import Removals
from heatcell.analysis.causes.guard import Guarding
from heatcell.analysis.methods.equations import AppliedEquation
from heatcell.analysis.methods.observation import Observation
from heatcell.cells import units
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import Instant, Name, Table

type Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Regression:
    """Readings in a method's own coordinates, and what it fitted to those in its window.

    Attributes:
        title: What is shown.
        x_label: What x is, with its unit.
        y_label: What y is, with its unit.
        x: The readings' x, in that unit.
        y: The readings' y, in that unit.
        inside: Whether each reading is in the window.
        fitted: The formula's y at the readings inside.
        log_x: Whether x is best drawn on a logarithmic scale.
        degree: That of a polynomial in x that takes up whatever of the residuals is no noise.
    """

    title: str
    x_label: str
    y_label: str
    x: Array
    y: Array
    inside: Mask
    fitted: Array
    log_x: bool = False
    degree: int = 3


@dataclass(frozen=True)
class Estimate:
    """What a method reads, in SI units."""

    values: Mapping[str, float]  # conductivity, diffusivity or both
    details: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # each with its unit
    fits: tuple[Regression, ...] = ()
    warnings: tuple[str, ...] = ()
    equations: tuple[AppliedEquation, ...] = ()


class Method(Table):
    """A way to read properties from a cell."""

    kinds: ClassVar[tuple[str, ...]]
    run_count: ClassVar[int] = 1  # or 0 for all that `runs` names
    needs_power: ClassVar[bool] = True  # whether its formula has the heater's power in it
    measures_its_ends: ClassVar[bool] = False  # and so relies on no stated plate temperature
    frees_gain: ClassVar[bool] = False  # whether a fit does by default, as the heat is not known
    of_the_cell: ClassVar[tuple[str, ...]] = ()  # details that are results, though not the sample's
    assumes: ClassVar[tuple[str, ...]] = ()  # the keys that give it a property of the sample
    # By key, the kinds of sensor that it may name. Every other key takes only a "temperature".
    reads: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    name: str
    sensor: Name
    runs: tuple[Name, ...] | None = None

    @property
    def instrument(self) -> "Method":
        """The method that says what the apparatus is: for a user's function, the case's own."""
        return self

    def sensor_keys(self) -> dict[str, str]:
        """Return the sensors that the method reads, by the key that names each."""
        return {"sensor": self.sensor}

    def accepts(self, key: str) -> tuple[str, ...]:
        """Return the kinds of sensor that a key may name."""
        return self.reads.get(key, ("temperature",))

    def companions(self, experiment: Experiment) -> tuple[Experiment, ...]:
        """Return further cells that are measured alongside, such as a reference cell."""
        return ()

    def alone(self) -> tuple["Method", str | None]:
        """Return the method for when there are no companions, and a warning if it then differs."""
        return self, None

    def removals(self, experiment: Experiment) -> Removals:
        """Return the causes that it adds to the cell's own, or defines otherwise."""
        return guarding.removals() if (guarding := self.guarding(experiment)) else {}

    def guarding(self, experiment: Experiment) -> Guarding | None:
        """Return the guard that it relies on, if it does."""
        return None

    def steady_stage(self, seen: Observation) -> int | None:
        """Return the number of the stage whose last reading a steady method takes."""
        return None

    def true_details(self, experiment: Experiment) -> dict[str, tuple[float, str]]:
        """Return what the real cell has for each name in `of_the_cell`, with its unit."""
        return {}

    def comparisons(self, seen: Observation) -> dict[str, tuple[float, str]]:
        """Return further details, which are worth finding for the real cell alone."""
        return {}

    def artefact(
        self, experiment: Experiment, time: Array, rise: Array
    ) -> tuple[float, float] | None:
        """Return a span of a measured curve that shows the instrument, and not the cell."""
        return None

    def also_free(self, experiment: Experiment) -> tuple[str, ...]:
        """Return the paths that a fit frees by default, beside the sample's conductivity."""
        return ()

    @abstractmethod
    def check(self, seen: Observation) -> None:
        """Raise `InputError` if the method does not suit the cell or its runs, before any solve."""

    @abstractmethod
    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        """Return the properties that an experimenter would report."""


class Differential(Method):
    """A method that may take the difference from a second sensor."""

    reference: Name | None = None

    def sensor_keys(self) -> dict[str, str]:
        extra = {} if self.reference is None else {"reference": self.reference}
        return super().sensor_keys() | extra


def _rising(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] >= window[1]:
        raise InputError(
            f"{window[0]:g} s is not before {window[1]:g} s; put the earlier time first"
        )
    return window


def _parse_correction(value: Any) -> bool | float:
    try:
        return value if isinstance(value, bool) else units.TIME_SHIFT.parse(value)
    except InputError as error:
        raise InputError(f"{error} (or true, to fit it)") from None


def _write_correction(value: bool | float) -> Any:
    return value if isinstance(value, bool) else units.TIME_SHIFT.format(value)


TimeCorrection = Annotated[
    bool | float, PlainValidator(_parse_correction), PlainSerializer(_write_correction)
]
Window = Annotated[tuple[Instant, Instant], AfterValidator(_rising)]
# One name, or a list of them.
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda given: (given,) if isinstance(given, str) else given),
    Field(min_length=1),
]
