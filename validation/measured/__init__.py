"""Public records of real instruments, fitted with case files of our own.

The records are other people's, and are no part of heatcell. `records` lists them.
"""

from functools import partial

from heatcell.solvers.parallel.ranks import on_root
from heatcell.validation.measured.fitting import fitted
from heatcell.validation.measured.records import RECORDS
from heatcell.validation.results import Finding
from heatcell.validation.runner import Runner


def run(runner: Runner) -> list[Finding]:
    folder = runner.records
    if folder is None:
        runner.warnings.append(
            "no measured record was fitted, so the group 'measured' shows nothing; the records "
            "are no part of heatcell, so name their folder with --records"
        )
        return []
    held = on_root(runner.comm, lambda: [one for one in RECORDS if (folder / one.file).is_file()])
    runner.warnings.extend(
        f"{one.file} is not in the folder of records, so it was not fitted. {one.origin}"
        for one in RECORDS
        if one not in held
    )
    return runner.perform({one.title: partial(fitted, one, folder / one.file) for one in held})
