"""Compiling forms into a cache that ranks and jobs can share, and that survives a kill."""

import fcntl
import hashlib
import os
import shutil
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import ufl
from dolfinx import fem, jit
from mpi4py import MPI

from heatcell.cells.errors import HeatcellError
from heatcell.solvers import meter


@meter.phase("compile")
def compile_form(form: ufl.Form) -> fem.forms.CompiledForm:
    """Return a compiled form. Not collective: the first rank to come compiles, the others load."""
    options = {
        "cache_dir": _cache_folder(),
        "cffi_extra_compile_args": ["-O3", "-g0", *_native_flags()],
        "timeout": 300,
    }
    with _exclusive(_cache_folder()):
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


def _native_flags() -> list[str]:
    return ["-march=native", "-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math", "-fno-signed-zeros", "-fassociative-math"] if _processor_features() else []


@cache
def _cache_folder() -> Path:
    # Nodes with different processors may share a home folder, but not their native code.
    name = hashlib.sha256(_processor_features().encode()).hexdigest()[:12]
    folder = Path(jit.get_options()["cache_dir"]) / "heatcell" / name
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="heatcell-"))


@contextmanager
def _exclusive(folder: Path) -> Iterator[None]:
    """Lock the cache, and clear away what a killed compilation left: FFCx would wait for it."""
    with (folder / "lock").open("a") as lock:
        with suppress(OSError):  # a file system without locks leaves us with FFCx's own waiting
            fcntl.flock(lock, fcntl.LOCK_EX)
            for source in folder.glob("*.c"):
                if not source.with_suffix(".c.cached").exists():
                    source.unlink()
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
