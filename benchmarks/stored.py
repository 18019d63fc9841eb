"""Reading the `results.json` of an earlier run."""

import json
import os
from pathlib import Path

import pydantic

from heatcell.benchmarks.results import Benchmark
from heatcell.cells.errors import InputError

FILE = "results.json"
FORMATS = (1,)


def read(source: Benchmark | str | os.PathLike[str]) -> Benchmark:
    """Return the run in a file, or in the folder that `--out` wrote."""
    if isinstance(source, Benchmark):
        return source
    path = Path(source, FILE) if os.path.isdir(source) else Path(source)
    try:
        return _parsed(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parsed(content: bytes) -> Benchmark:
    def refuse(constant: str) -> None:
        raise ValueError(f"{constant} is no measurement")

    cure = f"give a {FILE} that `heatcell bench --out DIR` wrote"
    try:
        document = json.loads(content, parse_constant=refuse)  # in any of JSON's encodings
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}); {cure}") from None
    if not isinstance(document, dict) or document.get("command") != Benchmark._command:
        raise InputError(f"it is not the result of a benchmark; {cure}")
    if type(document.get("format")) is not int:
        raise InputError(f"its format is not a whole number; {cure}")
    if document["format"] not in FORMATS:
        raise InputError(
            f"its format is {document['format']}, and this heatcell reads "
            f"{', '.join(map(str, FORMATS))}; upgrade heatcell"
        )
    try:
        return pydantic.TypeAdapter(Benchmark).validate_python(document)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"it is damaged at {where} ({first['msg'].lower()}); {cure}") from None
