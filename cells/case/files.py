"""Case files, from disk or built in, to plain tables."""

import codecs
import os
import re
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from heatcell.cells import limits
from heatcell.cells.errors import InputError, suggest

FORMAT = 1

_MARKS = (  # UTF-32 first: its little-endian mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What units need beyond ASCII (° ² ³ µ ·). The Windows code pages that have them agree on them.
_UNIT_BYTES = frozenset(b"\xb0\xb2\xb3\xb5\xb7")


def builtin_names() -> list[str]:
    """Return the names of the built-in cases."""
    entries = (entry.name for entry in files("heatcell.cells").joinpath("builtin").iterdir())
    return sorted(name.removesuffix(".toml") for name in entries if name.endswith(".toml"))


def builtin_text(name: str) -> str:
    """Return the file of a built-in case, comments and all."""
    if name not in builtin_names():
        raise InputError(f"there is no built-in case '{name}'; {suggest(name, builtin_names())}")
    return files("heatcell.cells").joinpath("builtin", f"{name}.toml").read_text(encoding="utf-8")


def builtin_table(name: str) -> dict[str, Any]:
    return parse_text(builtin_text(name))


def read_table(source: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the table in a file; or, if there is no such file, that of the built-in case."""
    name = os.fspath(source)
    if os.path.exists(name) and not os.path.isdir(name):
        return _anchored(parse_text(decode_text(read_file(Path(name)))), Path(name).parent)
    if name in builtin_names():
        return builtin_table(name)
    if os.path.isdir(name):
        raise InputError("this is a folder; name a case file")
    cure = suggest(Path(name).stem, builtin_names())
    raise InputError(f"no such file or built-in case; check the path, or {cure}")


def _anchored(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Make a geometry's path, which counts from the case file, absolute."""
    cell = table.get("cell")
    if isinstance(cell, dict) and isinstance(cell.get("file"), str):
        cell["file"] = os.path.abspath(folder / os.path.expanduser(cell["file"].replace("\\", "/")))
    return table


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"is larger than {limits.FILE_BYTES:,} bytes, the limit for a case file")
    return content


def decode_text(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in content:
            raise InputError("is not a text file; save the case as UTF-8 text") from error
        text = _decode_code_page(content)
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _decode_code_page(content: bytes) -> str:
    """Read a legacy Windows file, if nothing that matters depends on which code page it is in."""
    for number, line in enumerate(content.splitlines(), start=1):
        code = re.sub(rb'("[^"]*")|#.*', rb"\1", line)
        if any(byte > 127 and byte not in _UNIT_BYTES for byte in code):
            raise InputError(
                f"line {number} has characters in an unknown encoding; save the file as UTF-8"
            )
    return content.decode("latin-1")


def parse_text(text: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_complaint(error, text)) from None
    except (RecursionError, ValueError):
        raise InputError("is not valid TOML: a value is nested too deeply, or too long") from None
    if "format" not in table:
        raise InputError(f"format is missing; start the file with the line: format = {FORMAT}")
    if type(table["format"]) is not int or table["format"] != FORMAT:
        raise InputError(
            f"format is {table['format']!r}, but this version of heatcell reads format = {FORMAT}; "
            "correct it, or upgrade heatcell"
        )
    return table


def _syntax_complaint(error: tomllib.TOMLDecodeError, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]).strip()
    if re.search("[“”„‘’]", line):
        cure = 'use straight quotes (")'
    elif re.search("[\u00a0\u200b\u202f\ufeff]", line):
        cure = "it has an invisible or non-breaking space; type it again"
    elif quoted := _with_names_quoted(line):
        cure = f"put a name with spaces or other signs in quotes: {quoted[:80]}"
    elif re.search(r"=\s*[+-]?\d+,\d", line):
        cure = "use a decimal point, not a comma, and put a quantity in quotes with its unit"
    elif re.search(r"=\s*\[?\s*[+-]?[\d.]+\s*[^\d\s.,\]]", line):
        cure = 'put a quantity in quotes, such as "1.2 mm"'
    elif re.search(r"=\s*(?!true|false)[^\W\d]", line):
        cure = 'put a name or other text in quotes, such as "dry sand"'
    else:
        cure = "correct that line"
    return f"is not valid TOML: {error}: {line[:80]!r}; {cure}"


def _with_names_quoted(line: str) -> str | None:
    """Return a line's heading or key as TOML wants it, if a name in it lacks its quotes."""
    code = line[:200].partition("#")[0].strip()
    match = re.match(r"""(\[+)([^][="']+)(\]+)$|()([^][="']+)(=)""", code)
    if not match:
        return None
    before, key, after = match.groups()[:3] if match[1] else ("", match[5], " = ...")
    names = [name.strip() for name in key.split(".")]
    quoted = [name if re.fullmatch(r"[\w-]*", name, re.A) else f'"{name}"' for name in names]
    return None if quoted == names else f"{before}{'.'.join(quoted)}{after}"


def as_text(table: dict[str, Any]) -> str:
    """Return a case's table as a case file, without its empty parts."""
    import tomlkit

    def pruned(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: pruned(item) for key, item in value.items() if item not in ({}, [])}
        return list(map(pruned, value)) if isinstance(value, list) else value

    return tomlkit.dumps(pruned(table))
