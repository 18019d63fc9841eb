"""The hardware and software that a result was computed with."""

import os
import platform
from contextlib import suppress

from heatcell.benchmarks.results import Machine
from heatcell.calls import Intracomm


def library_versions() -> dict[str, str]:
    """Return the versions of the compiled libraries, as they report them."""
    import dolfinx
    from mpi4py import MPI
    from petsc4py import PETSc

    mpi, release = MPI.get_vendor()
    return {
        "DOLFINx": dolfinx.__version__,
        "PETSc": ".".join(map(str, PETSc.Sys.getVersion())),
        mpi: ".".join(map(str, release)),
    }


def machine(comm: Intracomm) -> Machine:
    """Return the first rank's node, and the number of nodes. Collective."""
    from heatcell.solvers.monitoring import memory

    nodes = len(set(comm.allgather(platform.node())))
    system = f"{platform.system()} {platform.machine()}"
    own = Machine(processor(), os.cpu_count() or 1, memory.installed(), nodes, system)
    first: Machine = comm.bcast(own)
    return first


def processor() -> str:
    """Return its name, with its family and model: a virtual machine's name may be only a brand."""
    found: dict[str, str] = {}
    with suppress(OSError), open("/proc/cpuinfo", errors="replace") as lines:
        for key, _, value in (line.partition(":") for line in lines):
            found.setdefault(key.strip(), value.strip())
    name = found.get("model name") or platform.processor() or platform.machine()
    kind = [f"{key} {found[key]}" for key in ("cpu family", "model", "CPU part") if key in found]
    return ", ".join([name, *kind]).replace("cpu family", "family")
