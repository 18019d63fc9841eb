"""Compiling forms into a cache that ranks and jobs can share, and that survives a kill.

FFCx's own cache makes later processes wait for a compilation that was killed. So each form is
compiled in a private folder, which is renamed into the cache only when it is whole. Reading takes
no lock. The lock on writing only spares the other ranks the same work, and may fail.
"""

import fcntl
import hashlib
import os
import shutil
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import basix
import ffcx.options
import ufl
from dolfinx import fem, jit
from mpi4py import MPI

from heatcell.cells.errors import HeatcellError
from heatcell.solvers.monitoring import meter

_DRAFT = "draft-"
_ABANDONED = 3600  # s, after which a draft's compiler is surely dead
# Reordering a sum lets the compiler vectorise it, which halves the time of a kernel.
_FLAGS = "-O3", "-g0", "-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"


@meter.phase("compile")
def compile_form(form: ufl.Form) -> fem.forms.CompiledForm:
    """Return a compiled form. Not collective: the first rank to come compiles, the others load."""
    entry = _cache_folder() / _digest(form.signature(), _toolchain())
    if not _is_whole(entry):
        with _one_at_a_time(entry.parent):
            if not _is_whole(entry):
                return _added(form, entry)
    return _compiled_in(entry, form)


@cache
def _toolchain() -> tuple[object, ...]:
    """Return all else that FFCx names a module by, so that an entry never needs a second one."""
    python = map(sysconfig.get_config_var, ("SOABI", "CFLAGS"))
    versions = ffcx.__version__, basix.__version__, ufl.__version__
    return *python, *versions, ffcx.options.get_options(), jit.get_options()["cffi_debug"], _FLAGS


def _is_whole(entry: Path) -> bool:
    """Return whether a form is there: a scratch file system may have purged some of its files."""
    return all(any(entry.glob(f"*{suffix}")) for suffix in (".c", ".c.cached", ".so"))


def _added(form: ufl.Form, entry: Path) -> fem.forms.CompiledForm:
    for old in entry.parent.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _ABANDONED:
                shutil.rmtree(old)
    draft = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=entry.parent))
    try:
        compiled = _compiled_in(draft, form)
        with suppress(OSError):  # without a lock, another job may have been quicker
            if not _is_whole(entry):
                shutil.rmtree(entry, ignore_errors=True)
            shutil.copymode(entry.parent, draft)  # a group may share the cache
            draft.rename(entry)
        return compiled
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _compiled_in(folder: Path, form: ufl.Form) -> fem.forms.CompiledForm:
    native = ["-march=native", "-ffp-contract=fast"] if _processor_features() else []
    options = {"cache_dir": folder, "cffi_extra_compile_args": [*_FLAGS, *native]}
    try:
        return fem.compile_form(MPI.COMM_SELF, form, jit_options=options)
    except Exception as error:
        if reason := _missing_tool():
            raise HeatcellError(reason) from error
        raise


@cache
def _processor_features() -> str:
    """Return the instruction sets of an x86 processor under Linux; elsewhere, nothing."""
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        return next((line for line in lines if line.startswith("flags")), "")
    return ""


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _cache_folder() -> Path:
    # Nodes with different processors may share a home folder, but not their native code.
    folder = Path(jit.get_options()["cache_dir"]) / "heatcell" / _digest(_processor_features())
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="heatcell-"))


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """Hold a lock that the system releases if we die, where the file system has such locks."""
    with ExitStack() as files:
        with suppress(OSError):
            fcntl.flock(files.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
        yield


def _missing_tool() -> str | None:
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    if shutil.which(compiler) is None:
        return (
            f"FEniCSx needs a C compiler and '{compiler}' was not found: "
            "on Debian or Ubuntu, run `sudo apt-get install build-essential`."
        )
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return (
            "FEniCSx needs Python's C headers: on Debian or Ubuntu, run "
            f"`sudo apt-get install python{sysconfig.get_python_version()}-dev`."
        )
    return None
