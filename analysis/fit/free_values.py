"""Which values of a case a fit is to find."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from heatcell.analysis.case import Case, measurement
from heatcell.analysis.fit.alignment.series import TimeSeries
from heatcell.analysis.fit.estimation.unknowns import Unknown, free_unknown
from heatcell.cells import units
from heatcell.cells.case.experiment import look_up, true_properties
from heatcell.cells.case.parameters import numbers
from heatcell.cells.case.paths import is_within, unquoted, value_at, with_overrides
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.tables import as_table


def freed(case: Case, free: Sequence[str]) -> tuple[Case, list[str]]:
    """Return the case written so that it has the free paths, and those paths."""
    key = "conductivity"
    if true_properties(case).conductivity != look_up(case, case.sample).conductivity:
        key = "axial_conductivity"
    others = case.method.also_free(case) if case.method else ()
    named = [path for text in free for path in _listed(case, unquoted(text))]
    paths = list(dict.fromkeys(named or (f"materials.{case.sample}.{key}", *others)))
    for path in paths:
        owner = path.rpartition(".")[0] if path.startswith("materials.") else path
        if key := next((k for k in case.actual if is_within(k, owner) or is_within(path, k)), ""):
            raise InputError(
                f"{path} is free, and a fit finds what is really there; remove {key} from [actual]"
            )
    return _in_free_terms(case, paths), paths


def plate_temperatures(case: Case, records: Mapping[str, TimeSeries]) -> list[str]:
    """Return the held temperatures that are found by default, as the method measures its own.

    Thermometers without a baseline share an offset, which stands for one of those temperatures.
    """
    method = case.method and case.method.instrument
    if method is None or not method.measures_its_ends:
        return []
    table, paths, sensors = as_table(case), [], set(method.sensor_keys().values())
    for name, series in records.items():
        if sensors <= series.temperatures.keys() and not series.boundaries:
            held = [f"runs.{name}.boundary.{face}.temperature" for face in ("bottom", "top")]
            known = {one.path for one in numbers(table)}
            paths += [path for path in held if path in known][0 if series.baselines else 1 :]
    return paths


def _listed(case: Case, text: str) -> list[str]:
    """Return the paths between commas, unless the comma is part of a name."""
    with suppress(InputError):
        if "," not in text or value_at(as_table(case), text) is not None:
            return [text]
    return [unquoted(path.strip()) for path in text.split(",") if path.strip()] or [text]


def check_method(stated: Case, as_run: Case) -> None:
    """Refuse a method that fits neither the case as it is stated nor as the records have it."""
    if stated.method is not None:
        try:
            measurement(stated)
        except InputError:
            measurement(as_run)


def unknowns(case: Case, paths: Sequence[str]) -> list[Unknown]:
    """Return the free values, or say why one is nothing that the readings could tell."""
    table, result = as_table(case), []
    for path in paths:
        try:
            result.append(unknown := free_unknown(case, path))
            problems, refusal = [], None
            for x in (0.0, 1e-3, -1e-3):
                try:
                    moved = with_overrides(table, unknown.overrides(unknown.value(x)))
                    problems.append(lower(Case(**moved)))
                except InputError as error:
                    refusal = error
            if refusal and len(problems) < 2:
                raise refusal
        except InputError as error:
            raise InputError(f"--free: {error}") from None
        if problems[0] == problems[1] or path.endswith(".interval"):
            raise InputError(f"--free: {path} has no effect on the temperatures; leave it out")
    return result


def _in_free_terms(case: Case, free: Sequence[str]) -> Case:
    """Return the case with a material given by its heat capacity or diffusivity, if free."""
    forms = {"heat_capacity": units.HEAT_CAPACITY, "diffusivity": units.DIFFUSIVITY}
    table = as_table(case)
    for path in free:
        owner, _, key = path.rpartition(".")
        if not owner.startswith("materials.") or key not in forms:
            continue
        if all(f"{owner}.{form}" in free for form in forms):
            raise InputError(f"--free: {owner} has heat_capacity or diffusivity; free only one")
        name = owner.removeprefix("materials.")
        material = look_up(case, name, f"--free {path}")
        if material.capacity_curve or (material.conductivity_curve and key == "diffusivity"):
            own = (
                "heat_capacity" if "heat_capacity" in table["materials"][name] else "specific_heat"
            )
            if key != own:
                raise InputError(f"--free: {owner} varies with temperature; free {owner}.{own}")
            continue
        value = getattr(material, key)
        table = with_overrides(table, {path: forms[key].format(value)})
        for other in {*forms, "density", "specific_heat"} - {key}:
            table["materials"][name].pop(other, None)
            table["uncertainty"].pop(f"{owner}.{other}", None)
    return Case(**table)
