"""A stored result of any release, as the object that its function returned."""

import json
import os
from importlib import import_module
from pathlib import Path
from typing import Any

from heatcell.cells.errors import InputError
from heatcell.commands.report import upgrades
from heatcell.commands.report.rebuilding import rebuilt
from heatcell.reporting import origin, output

_CURE = "give a result.json that heatcell wrote with --out DIR, or the output of --json"
_CLASSES = {
    "bench": "Benchmark",
    "budget": "Budget",
    "compare": "Comparison",
    "design": "Design",
    "fit": "Fit",
    "mesh": "Mesh",
    "mixture": "Mixture",
    "pycnometer": "Pycnometry",
    "rates": "Rates",
    "simulate": "Simulation",
    "sweep": "Sweep",
    "validate": "Validation",
    "wetbulb": "WetBulb",
    "window": "Window",
}


def read(path: str | os.PathLike[str]) -> Any:
    """Return a stored result of this or any earlier release, without solving.

    It has the attributes of a fresh result, but no temperature field. A value that its release did
    not store is None or empty. Its report says what is left out.

    Args:
        path: A `result.json`, the folder that holds one, or a file with the output of `--json`.

    Returns:
        A `Budget`, `Simulation`, `Fit` or whatever else the result was.

    Raises:
        InputError: If the file cannot be read, holds no result, or is damaged.
    """
    file = file_of(path)
    try:
        return _result(_document(file.read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def file_of(path: str | os.PathLike[str]) -> Path:
    return Path(path, "result.json") if os.path.isdir(path) else Path(path)


def _document(content: bytes) -> dict[str, Any]:
    def refuse(constant: str) -> None:
        raise ValueError(f"{constant} is no number")

    try:
        document = json.loads(content, parse_constant=refuse)  # in any of JSON's encodings
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}); {_CURE}") from None
    if not isinstance(document, dict) or not isinstance(document.get("command"), str):
        raise InputError(f"it holds no result; {_CURE}")
    number = document.get("format")
    if type(number) is not int or number < 1:
        raise InputError(f"its format is not a whole number from 1; {_CURE}")
    if number > output.FORMAT:
        raise InputError(
            f"its format is {number}, and this heatcell reads up to {output.FORMAT}; "
            "upgrade heatcell"
        )
    if document["command"] not in _CLASSES:
        raise InputError(
            f"this heatcell knows no command {document['command'][:40]!r}; upgrade heatcell"
        )
    return document


def _result(document: dict[str, Any]) -> Any:
    kind = getattr(import_module("heatcell"), _CLASSES[document["command"]])
    if document["command"] == "simulate" and "seed" in document:
        from heatcell.analysis.simulation.noise import NoisySimulation as kind
    try:
        result = upgrades.completed(rebuilt(kind, upgrades.filled(document)), document)
        made = rebuilt(origin.Provenance | None, document.get("provenance"), "provenance")
    except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"it is damaged ({type(error).__name__}: {error}); {_CURE}") from None
    made = made or origin.Provenance("", {"heatcell": str(document.get("heatcell", "unknown"))})
    lacks = upgrades.lacks(document)
    return origin.attach(result, origin.Origin(made.call, "", made.versions, document, lacks))
