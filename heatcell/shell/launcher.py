"""Whether a launcher has started this process, and whether its tasks have joined one MPI world."""

import os

from heatcell.cells.errors import HeatcellError, InputError

EXPECTED = "HEATCELL_RANKS"

_RANKS = "PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "PALS_RANKID"
_SIZES = "PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"
_CURE = (
    "start them with the launcher of the MPI that heatcell uses, or give srun the right --mpi "
    "(`srun --mpi=list` names the choices)"
)


def is_launched() -> bool:
    """Return whether this may be one of several ranks. Only MPI can tell whether it is."""
    return _tasks() > 1 or any(name in os.environ for name in _RANKS)


def rank() -> int:
    """Return this process's rank. A task has a number too where it has joined no others."""
    return _world()[0] if is_launched() else 0


def check_world() -> str | None:
    """Refuse a world of another size than the user expects. Return any warning about it."""
    if text := os.environ.get(EXPECTED):
        if not (text.isascii() and text.isdigit() and int(text)):
            raise InputError(f"{EXPECTED} cannot be {text!r}; give a number of ranks, such as 32")
        if (size := _world()[1]) != int(text):
            raise HeatcellError(
                f"{EXPECTED} is {text}, but this MPI world has {size}: the tasks did not join one "
                f"world; {_CURE}"
            )
    elif _tasks() > 1 and _world()[1] == 1:
        return f"the {_tasks()} tasks did not join one MPI world, so each works alone; {_CURE}"
    return None


def _tasks() -> int:
    counts = (os.environ.get(name, "") for name in _SIZES)
    return next((int(text) for text in counts if text.isascii() and text.isdigit()), 1)


def _world() -> tuple[int, int]:
    from heatcell.solvers.parallel.ranks import world

    return world(None).rank, world(None).size
