"""Changes to a case that change nothing, because they touch a value that is not used."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from heatcell.analysis.case import Case, measurement
from heatcell.analysis.sense.properties import materials_in_use
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.materials.material import builtin_materials
from heatcell.cells.tables import FrozenDict, as_table, changed

type Essence = Callable[[Case], object]  # all of a case that a result depends on


def temperatures(case: Case) -> object:
    """Return what a case's curves and their bias depend on."""
    return _solved(case), case.method, case.nominal, case.calibration, _stated(case)


def reading(case: Case) -> object:
    """Return what the method's bias depends on: not the sensors and runs that it leaves out."""
    experiment, method = measurement(case)
    return _solved(experiment), method, case.nominal, case.calibration, _stated(case)


def reading_with_noise(case: Case) -> object:
    return reading(case), measurement(case)[0].sensors


def idle_settings(
    case: Case,
    overrides: Mapping[str, Any],
    stated: Mapping[str, Any],
    command: str,
    varied: Collection[object] = (),
    reads_all: bool = False,
) -> Iterator[str]:
    """Yield a warning for each override without which a command would do the same.

    `stated` is the table before the overrides. `varied` has the values of any axes, which may
    bring further materials into use. A method that `reads_all` has replaced the case's own.
    """

    def essence(one: Case) -> object:
        is_partial = command in ("budget", "window") and not reads_all
        experiment = measurement(one)[0] if is_partial else one
        table = as_table(experiment) | {"actual": _stated(one)}
        unused = {"materials", "cell", "strata", "runs"}  # they count as far as they are solved
        if command in ("simulate", "rates"):  # a mesh may be exported with all of these
            unused |= {"method", "uncertainty", "calibration"}
        if reads_all and not (one.method and one.method.removals(one)):
            unused |= {"method"}
        return _solved(experiment, varied), {key: table[key] for key in table.keys() - unused}

    for path in overrides:
        with suppress(InputError):  # without it there is no valid case, so it matters
            rest = {key: value for key, value in overrides.items() if key != path}
            other = Case(**with_overrides(stated, rest))
            if other == case:
                yield f"--set {path} changes nothing: the case is the same without it"
            elif essence(other) == essence(case):
                yield f"--set {path} changes nothing: {_reason(path, case)}"


def idle_axis(
    option: str, name: str, pairs: Iterable[tuple[Case, Case]], by: Essence
) -> str | None:
    """Return a warning if the cases at two of an axis's values come to the same, in every pair."""
    first = None
    try:
        for first, second in pairs:
            if by(first) != by(second):
                return None
    except InputError:  # nothing can be said of a cell that cannot be built
        return None
    return f"{option} {name} changes nothing: {_reason(name, first)}" if first else None


def _solved(experiment: Experiment, also: Collection[object] = ()) -> object:
    known = {*builtin_materials(), *experiment.materials}
    used = known & {*materials_in_use(experiment), *also}
    return lower(experiment), experiment.sample, {name: look_up(experiment, name) for name in used}


def _stated(case: Case) -> object:
    """Return what the method is told, where [actual] makes the real cell another."""
    return (case.actual, lower(changed(case, actual=FrozenDict()))) if case.actual else None


def _reason(path: str, case: Case) -> str:
    names = {*builtin_materials(), *case.materials}
    used = names & materials_in_use(case)
    for name in names - used:
        if f"{path}.".startswith(f"materials.{name}."):
            return f"no part of the cell is of {name}; its materials are {', '.join(sorted(used))}"
    return "the result does not depend on it"
