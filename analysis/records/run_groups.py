"""Runs that stand side by side: groups of columns whose headings repeat."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from heatcell.analysis.records.columns.clock import is_named_time
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading
from heatcell.analysis.records.formats.syntax import is_value
from heatcell.analysis.records.hints import Hints

type Group = list[Heading]

_RUN = r"(?:run|test|trial|exp|experiment|messung|versuch)[\s_#.]*\d+"
_NUMBERED = re.compile(rf"(.*?[^\d\s_#.-])[\s_#.-]*({_RUN}|\d+)", re.I)
_PREFIXED = re.compile(rf"({_RUN})[\s_:-]+(.+)", re.I)


def runs_of(grid: Grid, hints: Hints) -> list[Grid]:
    """Return a table for each run, with the columns that all share; none if there are no such."""
    filled = [one for one in grid.headings if one.text or any(_head(grid, one))]
    if not any(one.text for one in filled):
        shared, groups, keys = _between_gaps(filled)
    else:
        keys = {one.index: one.name for one in filled}
        shared, groups = _repeats(filled, keys)
        if not groups:
            shared, groups, keys = _numbered(filled)
    if not groups or _reach_across(hints, groups, keys):
        return []
    titles = _titles(grid, groups) or [_parts(group[0].name)[1] for group in groups]
    return [
        _table(grid, shared, [_with_aliases(one, groups, keys) for one in group], title)
        for group, title in zip(groups, titles, strict=True)
    ]


def _head(grid: Grid, heading: Heading) -> list[str]:
    return [row[heading.index].strip() for row in grid.rows[:20]]


def _repeats(columns: Group, keys: dict[int, str]) -> tuple[Group, list[Group]]:
    """Return the shared columns and the groups, if the same names come again in the same order."""
    counts = Counter(keys[one.index] for one in columns if keys[one.index])
    repeated = [one for one in columns if counts[keys[one.index]] > 1]
    starts = [one.index for one in repeated if keys[one.index] == keys[repeated[0].index]]
    times = [one for one in repeated if is_named_time(replace(one, name=keys[one.index]))]
    if len(times) == len(repeated):
        return [], []  # channels with a time each, or nothing that repeats
    end = (columns if times else repeated)[-1].index + 1
    groups = [[one for one in columns if a <= one.index < b] for a, b in pairwise([*starts, end])]
    # A run with a time of its own may have a column more than the others, such as a remark.
    names = {
        tuple(keys[one.index] for one in group if one in repeated or not times) for group in groups
    }
    if len(names) > 1 or len(set(pattern := names.pop())) < len(pattern):
        return [], []
    return [one for one in columns if not starts[0] <= one.index < end], groups


def _parts(name: str) -> tuple[str, str]:
    """Split `probe 2` or `run 2 probe` into the name and what tells its run."""
    if match := _PREFIXED.fullmatch(name):
        return match[2], match[1]
    return (match[1], match[2]) if (match := _NUMBERED.fullmatch(name)) else (name, "")


def _numbered(columns: Group) -> tuple[Group, list[Group], dict[int, str]]:
    """Find groups such as `t1, T1, t2, T2`. Under one time, T1 and T2 are rather two sensors."""
    keys = {one.index: _parts(one.name)[0] for one in columns}
    shared, groups = _repeats(columns, keys)
    for group in groups:
        numbers = {_parts(one.name)[1] for one in group if one.name}
        is_timed = any(is_named_time(replace(one, name=keys[one.index])) for one in group)
        if len(numbers) > 1 or not (is_timed or re.fullmatch(_RUN, numbers.pop(), re.I)):
            return [], [], keys
    return shared, groups, keys | {one.index: one.name for one in shared}


def _between_gaps(columns: Group) -> tuple[Group, list[Group], dict[int, str]]:
    """Find groups without headings: equally wide, with empty columns between them."""
    blocks = groupby(enumerate(columns), lambda pair: pair[1].index - pair[0])
    groups = [[one for _, one in block] for _, block in blocks]
    keys = {one.index: str(place) for group in groups for place, one in enumerate(group)}
    is_regular = len(groups) > 1 and len({len(group) for group in groups}) == 1
    return [], groups if is_regular else [], keys


def _reach_across(hints: Hints, groups: Sequence[Group], keys: dict[int, str]) -> bool:
    """Return whether the options name columns that are not found again in every run."""
    options = [hints.time, hints.power, hints.junction]
    options += [*hints.columns.values(), *hints.boundaries.values()]
    text = re.sub(r"\[[^\]]*\]|\^\s*\d", "", "+".join(filter(None, options)))
    words = {word.strip() for word in re.split(r"[+*/=×()]", text)}
    hit = [group for group in groups if any(str(one.number) in words for one in group)]
    renamed = (one for group in groups for one in group if one.name != keys[one.index])
    return len(hit) > 1 or any(one.is_called(word) for one in renamed for word in words)


def _with_aliases(heading: Heading, groups: Sequence[Group], keys: dict[int, str]) -> Heading:
    """Let an option name a column by its name without the run, or by its number in any run."""
    key = keys[heading.index]
    twins = [one.number for group in groups for one in group if key and keys[one.index] == key]
    others = [number for number in twins if number != heading.number]
    return replace(heading, name=key if heading.text else "", numbers=(heading.number, *others))


def _titles(grid: Grid, groups: Sequence[Group]) -> list[str]:
    """Return the cells of the row above the table that best tells the groups apart."""
    found = []
    for row in reversed(grid.above):
        if any(one.text and row[one.index : one.index + 1] == (one.text,) for one in groups[-1]):
            continue
        spans = (row[group[0].index : group[-1].index + 1] for group in groups)
        cells = [[cell.strip() for cell in span if cell.strip()] for span in spans]
        for size in (1, 2):  # such as "wet", or "Run" and "2"
            titles = [" ".join(one[:size]) for one in cells]
            if all(titles) and len(set(titles)) == len(titles):
                found.append((size, any(map(is_value, titles)), titles))
    return min(found, key=lambda one: one[:2])[2] if found else []


def _table(grid: Grid, shared: Group, own: Group, title: str) -> Grid:
    columns = sorted([*shared, *own], key=lambda one: one.index)
    headings = (
        replace(one, index=place, numbers=one.numbers or (one.number,))
        for place, one in enumerate(columns)
    )
    # Below a shorter run its cells are empty, which is no fault.
    filled = [k for k, row in enumerate(grid.rows) if any(row[one.index].strip() for one in own)]
    if filled and any(map(is_named_time, shared)):
        filled = list(range(filled[0], filled[-1] + 1))
    return replace(
        grid,
        headings=tuple(headings),
        rows=[tuple(grid.rows[k][one.index] for one in columns) for k in filled],
        lines=[grid.lines[k] for k in filled],
        title=title,
    )
