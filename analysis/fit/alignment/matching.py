"""Which record belongs to which run of the case."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.controlled import channel_units, leaders
from heatcell.analysis.records.formats.headings import folded
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.reading import Log, read, size_of
from heatcell.cells.case.experiment import channels
from heatcell.cells.case.runs import clock_time
from heatcell.cells.errors import InputError


def logs_by_run(
    case: Case, records: Sequence[str], hints: Hints, parts: Sequence[str]
) -> dict[str, tuple[str, Log]]:
    """Return the file and the log of each run that has one, in the case's order.

    A log goes to the run that RUN=FILE, its column `run` or its file's name names. The others go
    in order to the runs that are left, the method's first.
    """
    if not records:
        raise InputError("no record is given; name a file for each run")
    if parts and len(parts) != len(records):
        raise InputError(f"--run is given {len(parts)} times; give it once for each record")
    names = [run.name for run in case.runs]
    heated = list({layer: 0 for run in case.runs for stage in run.stages for layer in stage.power})
    heated = list(dict.fromkeys([*heated, *(n for run in case.runs for n in leaders(case, run))]))
    hints, wanted = replace(hints, units=channel_units(case)), list(channels(case))
    timed = all(map(clock_time, case.runs))
    found: list[tuple[str | None, str, Log]] = []
    for record, part in zip_longest(records, parts):
        run, _, file = record.partition("=")
        stated, file = (
            (run, file) if file and run in names and not os.path.exists(record) else (None, record)
        )
        with about(file):
            logs = read(file, wanted, heated, hints, timed)
            if part is not None and not _called(logs, part):
                # Columns given by number may stand for their like in every run.
                logs = read(file, wanted, heated, hints, timed, side_by_side=True)
            alone = len(records) == 1 and stated is None
            for log in _picked(logs, part, names if alone else [stated] if stated else [], names):
                stem = Path(file).stem if len(logs) == 1 else ""
                label = "" if log.label.isdecimal() and part else log.label
                found.append((stated or _named(label, names) or _named(stem, names), file, log))

    claimed = [run for run, _, _ in found if run]
    if twice := [run for run in claimed if claimed.count(run) > 1]:
        raise InputError(f"several records are of runs.{twice[0]}; give one, or write RUN=FILE")
    if len(found) > len(names):
        raise InputError(
            f"there are {len(found)} records, but the case's runs are {', '.join(names)}; "
            "give one record for each run"
        )
    first = case.method.runs or () if case.method else ()
    left = (name for name in dict.fromkeys((*first, *names)) if name not in claimed)
    by_run = {run or next(left): (file, log) for run, file, log in found}
    return {name: by_run[name] for name in names if name in by_run}


@contextmanager
def about(file: str) -> Iterator[None]:
    """Start the message of any bad input with the record's name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"record {file}: {error}") from None


def _named(label: str, names: Sequence[str]) -> str | None:
    alike = [name for name in names if folded(name) == folded(label)]
    return label if label in names else alike[0] if len(alike) == 1 else None


def _called(logs: Sequence[Log], part: str) -> Log | None:
    by_number = {str(number): log for number, log in enumerate(logs, 1)}
    return (by_number | {folded(log.label): log for log in logs}).get(folded(part))


def _picked(
    logs: Sequence[Log], part: str | None, wanted: Sequence[str], names: Sequence[str]
) -> Sequence[Log]:
    if part is not None:
        if log := _called(logs, part):
            return [log]
    elif len(logs) == 1 or len(logs) == len(wanted):
        return logs
    elif named := [log for log in logs if _named(log.label, wanted or names)]:
        return named
    sizes = [f"{log.label} ({size_of(log):,} rows)" for log in logs]
    sizes = sizes if len(sizes) <= 12 else [*sizes[:10], "…", sizes[-1]]
    fault = f"has no run '{part}'" if part else f"holds {len(logs):,} runs"
    if not part and not any("side by side" in log.notes[0] for log in logs):
        fault += ", as its time starts again, or its run changes"
    raise InputError(f"{fault}; choose one with --run, from {', '.join(sizes)}")
