"""The files that a user's geometry is made from: its own, and those that it reads in turn."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*.*?(?:\*/|\Z)""", re.S)
# Gmsh's ways to read a file. Without a name in quotes after it, the script computes the name.
_READING = re.compile(r"""\b(Include|Merge|ShapeFromFile|ListFromFile)\b[\s(]*(?:(["'])(.*?)\2)?""")
_HEAVY_DATA = re.compile(r">\s*([^<>:\s][^<>:]*\.(?:h5|hdf5?|bin))\s*[:<]")  # beside an XDMF file
_ABAQUS_INPUT = re.compile(r'\binput\s*=\s*"?([^",\r\n]+)', re.I)
_SHAPES = {".step", ".stp", ".brep", ".iges", ".igs", ".stl", ".msh", ".pos"}
_SUFFIXES = {".geo", ".inc", ".pro", ".dat", ".txt", *_SHAPES}
_MOST_CANDIDATES = 2000
_LONGEST_SCRIPT = 20_000_000  # bytes


def sources(path: Path) -> list[Path]:
    """Return a geometry file, and every file that it may read. Some of them may not exist."""
    found, waiting = {path.resolve(): path}, [(path, path.suffix.lower() == ".geo")]
    while waiting:
        for other, is_script in _read_by(*waiting.pop()):
            with suppress(OSError, RuntimeError, ValueError):  # Gmsh will say what is wrong with it
                if other.resolve() not in found:
                    found[other.resolve()] = other
                    waiting.append((other, is_script))
    return list(found.values())


def stamp(path: Path) -> tuple[tuple[int, ...], ...]:
    """Return what changes whenever one of a geometry's files does."""
    states = (one.stat() for one in sources(path) if one.is_file())
    return tuple((one.st_ino, one.st_size, one.st_mtime_ns, one.st_ctime_ns) for one in states)


def _read_by(path: Path, is_script: bool) -> Iterator[tuple[Path, bool]]:
    """Yield the files that one reads itself, and whether each is a script."""
    if path.suffix.lower() in (".xdmf", ".xmf"):
        yield from ((path.parent / name, False) for name in _HEAVY_DATA.findall(text_of(path)))
    if path.suffix.lower() == ".inp":
        names = _ABAQUS_INPUT.findall(text_of(path, None))
        yield from ((path.parent / name.strip().replace("\\", "/"), False) for name in names)
    if not is_script:
        return
    code = _COMMENT.sub(lambda match: match[1] or " ", text_of(path))
    for verb, quote, name in dict.fromkeys(_READING.findall(code)):
        for other in [path.parent / name] if quote else _candidates(path.parent, code):
            is_text = verb == "Include" and (bool(quote) or other.suffix.lower() not in _SHAPES)
            yield other, is_text or other.suffix.lower() == ".geo"


def _candidates(folder: Path, code: str) -> Iterator[Path]:
    """Yield what a computed name may stand for: the geometry near the script, or where it says."""
    named = (folder / text.rpartition("/")[0] for text in re.findall(r'"([^"\n]*)"', code))
    suffixes = _SUFFIXES | {one.lower() for one in re.findall(r'(\.\w+)"', code)}
    for place in dict.fromkeys([folder, *named]):
        with suppress(OSError, ValueError):
            nearby = sorted([*place.glob("*"), *islice(place.glob("*/*"), _MOST_CANDIDATES)])
            yield from (one for one in nearby if one.suffix.lower() in suffixes)


def text_of(path: Path, most: int | None = _LONGEST_SCRIPT) -> str:
    """Return a file's text, whether or not it has a byte-order mark; "" if it cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                content = file.read(most)
            is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
            return content.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    return ""
