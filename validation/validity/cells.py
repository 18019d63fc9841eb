"""Plain cells, each given by its dimensionless groups.

The sample has 1 W/(m K) and 1 MJ/(m³ K), so a Fourier number on 1 mm is a time in seconds.
"""

import math
from collections.abc import Sequence

from heatcell.analysis.case import Case
from heatcell.validation.solving import Table, material, point

_START, _WARM = "300 K", "310 K"
_HELD = {"temperature": _START}
_SIDE_BIOT = 0.25  # still air beside 5 mm of a polymer


def needle(
    method: str,
    fourier: float,
    slenderness: float = math.inf,
    *,
    biot: float = math.inf,
    capacity: float = 2.0,
    conductivity: float = 15.0,
    distance: float = 0.0,
    cooling: str | None = None,
) -> Case:
    """Return a buried needle of radius b = 1 mm, read at a distance (in b) from its axis.

    The Fourier number is that of the end of the run. The window is its last four fifths.
    With a `cooling` formula, a cooling of the same length follows, and has the same window.
    """
    end = fourier * (2 if cooling else 1)
    reach = 8 * math.sqrt(end) + distance + 1  # mm: the wall is never felt
    length, cover = (reach, 0.0) if slenderness == math.inf else (2 * slenderness, reach)
    layers = [
        {"name": "probe", "material": "probe", "radius": "1 mm"} | _contact(biot, 1e-3),
        {"name": "sample", "material": "sample", "radius": f"{reach} mm"},
    ]
    cell = {"kind": "needle", "layers": layers, "length": f"{length} mm", "depth": f"{cover} mm"}
    sensors = {"main": point(1e-3 * distance, 0, 0)}
    keys: Table = {"window": _times(fourier / 5, fourier)}
    if method == "skeib":
        keys = {"times": _times(fourier / 2, fourier)}
    elif method == "borehole":
        keys["heat_capacity"] = "1 MJ/(m^3 K)"
    elif method == "albrecht":
        sensors, keys = {"main": point(0, 0, 0), "far": sensors["main"]}, {"reference": "far"}
    stages = [_stage(fourier, {"probe": "10 W/m"})]
    if method == "heat-pulse":
        keys, stages = {}, [_stage(fourier / 10, {"probe": "10 W/m"}), _stage(0.9 * fourier)]
    if cooling:
        keys |= {"cooling": cooling, "cooling_window": keys["window"]}
        stages.append(_stage(fourier))
    run = _run("main", {}, fourier / 50, stages)
    cell["height"] = f"{length + 2 * cover} mm"
    return _case(cell, sensors, [run], method, keys, probe=(conductivity, capacity))


def hot_wire(slenderness: float, fourier: float, is_corrected: bool = False) -> Case:
    """Return a wire like platinum in a liquid, between held ends and read by its mean.

    If it `is_corrected`, a wire of 0.4 of its length is subtracted, and Healy's terms are added.
    """
    layers = [
        {"name": "probe", "material": "probe", "radius": "1 mm"},
        {"name": "sample", "material": "sample", "radius": f"{8 * math.sqrt(fourier)} mm"},
    ]
    cell: Table = {"kind": "needle", "layers": layers}
    cell |= dict.fromkeys(("length", "height"), f"{2 * slenderness} mm")
    run = _run("main", {"outer": _HELD}, fourier / 50, [_stage(fourier, {"probe": "10 W/m"})])
    keys: Table = {"window": _times(fourier / 5, fourier)}
    if is_corrected:
        keys |= {"short_length": f"{0.8 * slenderness} mm", "healy": "1 MJ/(m^3 K)"}
    return _case(cell, {"main": {"layer": "probe"}}, [run], "line-source", keys, probe=(500, 2))


def cooled_rod(slenderness: float, biot: float) -> Case:
    """Return a uniform cylinder of radius 10 mm, with one h on all faces."""
    layer = {"name": "sample", "material": "sample", "radius": "10 mm"}
    cell = {"kind": "cylinder", "layers": [layer], "length": f"{20 * slenderness} mm"}
    run = _cooling("main", _air(biot, 1e-2), 100 * (0.5 / biot + 0.18))
    keys = {"conductivity": "1 W/(m K)"}
    return _case(cell, {"main": point(0, 0, 0)}, [run], "regular-regime", keys)


def cooled_disc(aspect: float, biot: float) -> Case:
    """Return a uniform disc 10 mm thick, cooled once through h and once between held faces."""
    runs = [
        _cooling("air", _air(biot, 5e-3), 25 * (1 / biot + 0.41)),
        _cooling("held", _HELD, 25 * 0.41),
    ]
    return _case(_disc(10, aspect), {"main": point(0, 0, 0)}, runs, "two-alpha", {})


def heated_pair(method: str, aspect: float, biot: float, fourier: float) -> Case:
    """Return two specimens 5 mm thick around a thin metal heater, between held plates."""
    layers = [
        {"name": "lower", "material": "sample", "thickness": "5 mm"} | _contact(biot, 5e-3),
        {"name": "heater", "material": "probe", "thickness": "0.2 mm"} | _contact(biot, 5e-3),
        {"name": "upper", "material": "sample", "thickness": "5 mm"},
    ]
    cell = {"kind": "plate", "layers": layers, "radius": f"{2.5 / aspect} mm"}
    faces = {"outer": _HELD, "side": _air(_SIDE_BIOT, 5e-3)}
    heating = _stage(25 * fourier, {"heater": "2000 W/m^2"})
    runs = [
        _run("plates", faces, 0.25, [heating, _stage(25)]),
        _run("air", faces, 0.25, [heating, _stage(100) | {"boundary": {"outer": _air(1, 5e-3)}}]),
    ]
    return _case(cell, {"main": {"layer": "heater"}}, runs, method, {}, probe=(500, 2))


def flux_disc(aspect: float, fourier: float) -> Case:
    """Return a disc 10 mm thick under a flux into both faces, read from Fo to 2 Fo."""
    faces = {"outer": {"flux": "100 W/m^2"}, "side": _air(_SIDE_BIOT, 5e-3)}
    run = _run("main", faces, 25 * fourier / 20, [_stage(50 * fourier)])
    sensors = {"main": point(0, 0, 5e-3), "middle": point(0, 0, 0)}
    keys = {"reference": "middle", "window": _times(25 * fourier, 50 * fourier)}
    return _case(_disc(10, aspect), sensors, [run], "quasi-steady", keys)


def steady_disc(aspect: float, biot: float) -> Case:
    """Return a disc 10 mm thick with an even flux into its bottom, under a held plate."""
    faces = {"bottom": {"flux": "1000 W/m^2"}, "top": _HELD, "side": _air(biot, 1e-2)}
    run = _run("main", faces, 1.0, [_stage(math.inf)])
    return _case(_disc(10, aspect), {"main": point(0, 0, -5e-3)}, [run], "steady", {})


def steady_tube(slenderness: float, conductivity: float) -> Case:
    """Return a heated core of radius 5 mm in a sleeve of 15 mm, with all faces held."""
    layers = [
        {"name": "core", "material": "probe", "radius": "5 mm"},
        {"name": "sample", "material": "sample", "radius": "15 mm"},
    ]
    cell = {"kind": "cylinder", "layers": layers, "length": f"{30 * slenderness} mm"}
    run = _run("main", {"outer": _HELD}, 1.0, [_stage(math.inf, {"core": "50 W/m"})])
    return _case(cell, {"main": point(5e-3, 0, 0)}, [run], "steady", {}, probe=(conductivity, 2))


def wave_disc(aspect: float, fourier: float) -> Case:
    """Return a disc 10 mm thick with a wave on its top, read at a quarter and half of its depth."""
    period, cycles = 100 * fourier, max(4, math.ceil(1 / fourier))
    wave = {"sine": {"mean": _START, "amplitude": "5 K", "period": f"{period} s"}}
    faces = {"top": {"temperature": wave}, "bottom": _HELD, "side": _air(2.0, 1e-2)}
    run = _run("main", faces, period / 16, [_stage(cycles * period)])
    sensors = {"main": point(0, 0, 0), "shallow": point(0, 0, 2.5e-3)}
    keys = {"reference": "shallow", "window": _times((cycles - 2) * period, cycles * period)}
    return _case(_disc(10, aspect), sensors, [run], "temperature-wave", keys)


def _disc(thickness: float, aspect: float) -> Table:
    layer = {"name": "sample", "material": "sample", "thickness": f"{thickness} mm"}
    return {"kind": "plate", "layers": [layer], "radius": f"{thickness / aspect / 2} mm"}


def _contact(biot: float, size: float) -> dict[str, str]:
    return {"contact_resistance": f"{size / biot} m^2 K/W"}


def _air(biot: float, size: float) -> Table:
    return {"h": f"{biot / size} W/(m^2 K)", "ambient": _START}


def _times(*times: float) -> list[str]:
    return [f"{time} s" for time in times]


def _stage(duration: float, power: Table | None = None) -> Table:
    return {"duration": "steady" if duration == math.inf else f"{duration} s", "power": power or {}}


def _run(name: str, boundary: Table, interval: float, stages: Sequence[Table]) -> Table:
    keys = {"name": name, "initial_temperature": _START, "interval": f"{interval} s"}
    return keys | {"boundary": boundary, "stages": stages}


def _cooling(name: str, law: Table, decay_time: float) -> Table:
    run = _run(name, {"outer": law}, decay_time / 50, [_stage(3 * decay_time)])
    return run | {"initial_temperature": _WARM}


def _case(
    cell: Table,
    sensors: Table,
    runs: Sequence[Table],
    method: str,
    keys: Table,
    probe: tuple[float, float] = (1.0, 1.0),  # conductivity and heat capacity, over the sample's
) -> Case:
    return Case(
        sample="sample",
        materials={"sample": material(1.0, 1e6), "probe": material(probe[0], 1e6 * probe[1])},
        cell=cell,
        sensors=sensors,
        runs=runs,
        method={"name": method, "sensor": "main", **keys},
    )
