"""The errors that reach a user, and the helpers that word them."""

from collections.abc import Iterable
from difflib import get_close_matches

USERS_TRACEBACK = "heatcell_traceback"  # an attribute of an exception from a user's own function


class HeatcellError(Exception):
    """Work that cannot be done, with a message written for the user."""


class InputError(HeatcellError, ValueError):
    """Bad input. The message names the key and the cure."""


class NoSolutionError(HeatcellError):
    """Good input, but readings that no properties of the sample would explain."""


class TooLargeError(HeatcellError):
    """Good input, but more unknowns than the machine has the memory for."""


class Terminated(KeyboardInterrupt):
    """SIGTERM, as a scheduler sends it when a job's time is up."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return the cure for an unknown name: the nearest known one, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    if not by_lower_case:
        return "there are none to choose from"
    return "choose from " + ", ".join(by_lower_case.values())


def metres(length: float) -> str:
    """Write a length for a message, in the unit that a person would use."""
    return f"{length:.9g} m" if abs(length) >= 1 else f"{length * 1e3:.9g} mm"


def describe(error: BaseException) -> str:
    """Return any exception as one line for the user, or as the traceback of the user's own code."""
    if hasattr(error, USERS_TRACEBACK):
        return str(getattr(error, USERS_TRACEBACK))
    if isinstance(error, HeatcellError):
        return str(error)
    if isinstance(error, KeyboardInterrupt):
        return "terminated" if isinstance(error, Terminated) else "interrupted"
    if isinstance(error, MemoryError):
        return "out of memory; raise the tolerance, or use a larger machine"
    if isinstance(error, ModuleNotFoundError) and error.name in ("basix", "dolfinx", "petsc4py"):
        return (
            "DOLFINx 0.11 with PETSc is not installed, and pip has it for Linux on x86-64 only: "
            "elsewhere, install heatcell into conda's or your site's DOLFINx environment."
        )
    text = " ".join(str(error).split())
    return f"unexpected {type(error).__name__}: {text} (set HEATCELL_DEBUG=1 for the traceback)"


def exit_status(error: BaseException) -> int:
    """Return the status with which a command ends on an exception."""
    if isinstance(error, KeyboardInterrupt):
        return 143 if isinstance(error, Terminated) else 130
    return 2 if isinstance(error, InputError) else 1
