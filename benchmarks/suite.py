"""The fixed cases. A name keeps its meaning for good, so that any two runs can be compared."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from heatcell.cells.errors import InputError, suggest

# The unknowns that each size aims at; a small case is solved as by default, to its tolerance.
SIZES = {
    "small": None,
    "medium": 100_000,
    "large": 250_000,
    "huge": 2_500_000,
    "cluster": 25_000_000,
}
SCALED = "needle-3d-medium"  # by default, in a scaling study

_MOST_IN_2D = 600_000
_SMALL, _TO_LARGE = ("small",), ("small", "medium", "large")


@dataclass(frozen=True)
class BenchmarkCell:
    """A built-in case with some changes."""

    case: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    like: str = ""  # the cell whose reference it shares, if not its own
    dimensions: tuple[int, ...] = (2, 3)
    sizes: tuple[str, ...] = tuple(SIZES)
    is_budget: bool = False  # whether its whole budget is timed, and not its curves


CELLS = {
    "needle": BenchmarkCell("needle-in-sand"),
    "plate": BenchmarkCell("plate-two-alpha"),
    "cylinder": BenchmarkCell("cylinder-two-alpha"),
    "sphere": BenchmarkCell("sphere-two-alpha"),
    "foam": BenchmarkCell(  # steel that conducts 500 times as well as its sample: hard on multigrid
        "needle-in-sand",
        {
            "materials.sand.conductivity": "0.03 W/(m K)",
            "materials.sand.heat_capacity": "40 kJ/(m^3 K)",
        },
    ),
    "guard": BenchmarkCell("guarded-hot-plate", dimensions=(2,), sizes=_SMALL),
    "meter": BenchmarkCell("heat-flow-meter", dimensions=(2,), sizes=_SMALL),
    "rim": BenchmarkCell(  # contacts between metal and a pad that end at foam: a very sharp corner
        "cut-bar",
        {"cell.rim": {"material": "polyurethane-foam", "thickness": "5 mm"}},
        dimensions=(2,),
        sizes=_SMALL,
    ),
    "flash": BenchmarkCell("laser-flash", dimensions=(2,), sizes=_SMALL),
    "spiral": BenchmarkCell("plane-source", dimensions=(2,), sizes=_SMALL),
    "dual": BenchmarkCell("dual-needle", dimensions=(3,), sizes=_TO_LARGE),
    "void": BenchmarkCell("de-vries-needle-void", dimensions=(3,), sizes=_TO_LARGE),
    "budget": BenchmarkCell("needle-in-sand", dimensions=(2,), sizes=_SMALL, is_budget=True),
}
# The needle with ten times the readings, and cut into ten times the stages.
_TENTHS = [{"duration": "30 s", "power": {"needle": "4 W/m"}}] * 10 + [{"duration": "30 s"}] * 10
_LONGER = {
    name: BenchmarkCell("needle-in-sand", changes, "needle", sizes=_SMALL)
    for name, changes in (
        ("readings", {"runs.main.interval": "0.1 s"}),
        ("stages", {"runs.main.stages": _TENTHS}),
    )
}


@dataclass(frozen=True)
class Entry:
    name: str
    cell: BenchmarkCell
    reference: str
    dimension: int
    size: str
    unknowns: int | None


def _entries() -> dict[str, Entry]:
    found = {}
    for (size, unknowns), (name, cell), dimension in product(
        SIZES.items(), (CELLS | _LONGER).items(), (2, 3)
    ):
        is_offered = size in cell.sizes and dimension in cell.dimensions
        if is_offered and (dimension == 3 or (unknowns or 0) <= _MOST_IN_2D):
            label = f"{name}-{dimension}d-{size}"
            found[label] = Entry(label, cell, cell.like or name, dimension, size, unknowns)
    return found


SUITE = _entries()


def named(name: str) -> Entry:
    if name not in SUITE:
        raise InputError(f"there is no benchmark '{name}'; {suggest(name, SUITE)}")
    return SUITE[name]


def select(sizes: Iterable[str] | None, only: Iterable[str] | None) -> list[Entry]:
    """Return the cases of some sizes that match any of some names, such as `foam` or `plate-3d`.

    Without sizes they are the small ones, unless a name has a size of its own.
    """
    sizes, patterns = _listed(sizes), _listed(only)
    for size in sizes:
        if size not in SIZES:
            raise InputError(f"there is no size '{size}'; {suggest(size, SIZES)}")
    chosen = set()
    for pattern in patterns or [""]:
        words = set(filter(None, pattern.lower().split("-")))
        wanted = words & SIZES.keys() or sizes or ["small"]
        found = {k for k, one in SUITE.items() if one.size in wanted and words <= {*k.split("-")}}
        if not found:
            known = [*CELLS, *_LONGER, *(k for k, one in SUITE.items() if one.size in wanted)]
            raise InputError(
                f"no {' or '.join(wanted)} benchmark matches '{pattern}'; {suggest(pattern, known)}"
            )
        chosen |= found
    return [entry for name, entry in SUITE.items() if name in chosen]


def _listed(names: Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())
