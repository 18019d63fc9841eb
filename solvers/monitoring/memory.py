"""How much memory this process has used, and how much its node has left for it."""

import ctypes
import gc
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

from heatcell.cells.errors import InputError

VARIABLE = "HEATCELL_MEMORY_GB"

_GROUPS = Path("/sys/fs/cgroup")


def peak() -> int:
    """Return this process's largest resident size in bytes, since the last `forget_peak`."""
    if found := _kilobytes(Path("/proc/self/status"), "VmHWM"):
        return found
    largest = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return largest if sys.platform == "darwin" else 1024 * largest


def forget_peak() -> None:
    """Hand freed memory back, and measure the peak from here on. Only Linux can."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def installed() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def available() -> float:
    """Return the bytes that a solve may take on this node: the user's figure, or what is free."""
    if text := os.environ.get(VARIABLE):
        with suppress(ValueError):
            if (gigabytes := float(text)) > 0:
                return 1e9 * gigabytes
        raise InputError(f"{VARIABLE} cannot be {text!r}; give the gigabytes of a node, such as 16")
    free = _kilobytes(Path("/proc/meminfo"), "MemAvailable") or installed()
    return min(free, *_job_limits(_read(Path("/proc/self/cgroup")), _GROUPS), installed())


def _job_limits(membership: str, root: Path) -> list[int]:
    """Return the limits of a process's control groups and their parents, as Slurm sets them."""
    limits = []
    for _, controllers, group in (line.split(":", 2) for line in membership.splitlines()):
        if controllers in ("", "memory"):  # versions 2 and 1
            name, own = "memory.limit_in_bytes" if controllers else "memory.max", Path(group)
            for folder in (own, *own.parents):
                text = _read(root / controllers / str(folder).lstrip("/") / name).strip()
                limits += [int(text)] if text.isdigit() else []
    return limits


def _kilobytes(file: Path, key: str) -> int:
    lines = (line for line in _read(file).splitlines() if line.startswith(f"{key}:"))
    return next((1024 * int(line.split()[1]) for line in lines), 0)


def _read(file: Path) -> str:
    with suppress(OSError):
        return file.read_text(errors="replace")
    return ""
