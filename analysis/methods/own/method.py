"""The method that calls a user's function."""

import inspect
import math
import numbers
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, SerializeAsAny

from heatcell.analysis.causes.edits import Removals
from heatcell.analysis.causes.guard import Guarding
from heatcell.analysis.causes.removal import SEPARATE
from heatcell.analysis.methods import METHODS, equations
from heatcell.analysis.methods.base import Estimate, Method
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.own import functions
from heatcell.analysis.methods.own.seen import observed
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.tables import Name, one_of

_QUANTITIES = "conductivity", "diffusivity", "heat_capacity"
BuiltInMethod = Annotated[SerializeAsAny[Method], BeforeValidator(one_of("name", METHODS))]


class OwnMethod(Method):
    """It reads every run and sensor. Its `name` is the function's."""

    kinds: ClassVar = ("needle", "plate", "cylinder", "sphere")
    run_count: ClassVar = 0

    sensor: None = Field(None, exclude=True)  # type: ignore[assignment]
    digest: str
    sensors: tuple[Name, ...]
    heaters: tuple[Name, ...]
    replaces: BuiltInMethod | None = None  # the case's own

    @property
    def instrument(self) -> Method:
        return self.replaces or self

    def sensor_keys(self) -> dict[str, str]:
        return {f"sensors.{number}": name for number, name in enumerate(self.sensors, start=1)}

    def accepts(self, key: str) -> tuple[str, ...]:
        return "temperature", "difference", "flux"

    def removals(self, experiment: Experiment) -> Removals:
        """Return the causes of the method that it replaces, such as a flash's.

        A guarded plate keeps its gap, as a function may well have the meter's area written in it.
        """
        found = self.replaces.removals(experiment) if self.replaces else {}
        return {**found, **dict.fromkeys(SEPARATE & found.keys())}

    def guarding(self, experiment: Experiment) -> Guarding | None:
        return self.replaces.guarding(experiment) if self.replaces else None

    def also_free(self, experiment: Experiment) -> tuple[str, ...]:
        return self.replaces.also_free(experiment) if self.replaces else ()

    def steady_stage(self, seen: Observation) -> int | None:
        with suppress(InputError):  # the method that it replaces need not suit the case
            return self.replaces.steady_stage(seen) if self.replaces else None
        return None

    def check(self, seen: Observation) -> None:
        self._function()

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        function, given = self._function(), observed(seen, self.heaters)
        with functions.users_code(f"the method {self.name}"):
            found = function(given)
        if not isinstance(found, Mapping) or not found.keys() & set(_QUANTITIES):
            what = (
                f"only {', '.join(map(str, found))}"
                if isinstance(found, Mapping)
                else repr(found)[:40]
            )
            raise InputError(
                f"the method {self.name} returned {what}; return a dictionary with "
                f"{', '.join(_QUANTITIES[:-1])} or {_QUANTITIES[-1]}, in SI units"
            )
        values = {str(key): self._number(key, value) for key, value in found.items()}
        for name, value in values.items():
            if not math.isfinite(value) or (name in _QUANTITIES and value <= 0):
                raise NoSolutionError(f"the method {self.name} gives {value:g} for {name}")
        details = {name: (one, "") for name, one in values.items() if name not in _QUANTITIES}
        read = {name: values[name] for name in _QUANTITIES if name in values}
        described = inspect.getdoc(getattr(function, "func", function))
        equation = equations.AppliedEquation(
            f"The function {self.name}",
            (),
            f"The user's own Python code, with the digest {self.digest}",
            tuple(equations.Symbol("", one, "", name) for name, (one, _) in details.items()),
            equations.properties(read),
            described or "It has no docstring, which would stand here to give its equation.",
        )
        return Estimate(read, details, equations=(equation,))

    def _number(self, key: object, value: Any) -> float:
        value = value.item() if getattr(value, "size", None) == 1 else value
        if not isinstance(value, numbers.Real):
            raise InputError(
                f"the method {self.name} returned a {type(value).__name__} for {key}; return one "
                "plain number for each key, in SI units"
            )
        return float(value)

    def _function(self) -> functions.Function:
        if (found := functions.given(self.digest)) is None:
            raise InputError(
                f"the method {self.name} is a Python function, which a case cannot hold; give it "
                f"again, as --method FILE.py:{self.name}"
            )
        return found.function


def any_method(table: Any) -> Method:
    """Return the method that a `[method]` table describes."""
    if isinstance(table, OwnMethod) or (isinstance(table, Mapping) and "digest" in table):
        return OwnMethod.model_validate(table)
    return one_of("name", METHODS)(table)


def table_for(function: functions.Function, experiment: Experiment, stated: Any) -> dict[str, Any]:
    """Return the `[method]` table of a function, in the place of a case's stated one."""
    if not callable(function):
        raise InputError(f"method must be a function of one argument, not {function!r}")
    heaters = (name for run in experiment.runs for stage in run.stages for name in stage.heaters)
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return {
        "name": name.strip("<>"),
        "digest": functions.keep(function),
        "runs": [run.name for run in experiment.runs],
        "sensors": list(experiment.sensors),
        "heaters": list(dict.fromkeys(heaters)),
        "replaces": stated.get("replaces") if stated and "digest" in stated else stated,
    }
