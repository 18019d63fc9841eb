"""An output folder, in which heatcell replaces and removes only what it wrote itself.

A hidden list holds the digest of each such file. A file that has changed since is the user's.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from heatcell.cells.errors import InputError
from heatcell.cells.storage import require_writable, write_together
from heatcell.reporting import unlisted

LIST = ".heatcell-files.json"
POINTS = "points"  # the folder of a study's finished points

_FORMAT = 1
_STUDIES = "sweep", "design"


def require_free(folder: Path, patterns: Iterable[str], inputs: Collection[Path] = ()) -> None:
    """Refuse a folder in which a file of one of these names is an input, or is the user's."""
    require_writable(folder)
    patterns = list(patterns)
    taken = [name for name in _names(folder) if any(fnmatchcase(name, one) for one in patterns)]
    _require_own(folder, taken, _own(folder, taken), inputs)


def replace_result(
    folder: Path, command: str, contents: Mapping[str, bytes], inputs: Collection[Path]
) -> list[Path]:
    """Write a result's files, and remove those of an earlier one that are not inputs."""
    require_writable(folder)
    own = _own(folder, _names(folder))
    _require_own(folder, [name for name in contents if os.path.lexists(folder / name)], own, inputs)
    if _listed(folder) is None:  # a case may have been edited, and a copy has hidden its age
        cases = {name for name in own if name.startswith(("fitted.", "exported."))}
        own = {name: one for name, one in own.items() if name in contents or name not in cases}
    stale = [folder / name for name in own if name not in contents]
    stale += [] if command in _STUDIES else _points_of_result(folder)
    # The list goes first and names the old contents too, so that a kill halfway disowns no file.
    digests = {name: [digest] for name, digest in own.items()}
    for name, content in contents.items():
        digests[name] = [hashlib.sha256(content).hexdigest(), *digests.get(name, ())]
    listing = json.dumps({"format": _FORMAT, "sha256": digests}).encode()
    paths = write_together(folder, {LIST: listing, **contents})[1:]
    for path in stale:
        if not _is_among(path, inputs):
            path.unlink(missing_ok=True)
    if any(path.parent.name == POINTS for path in stale):
        with suppress(OSError):  # it holds something else too
            (folder / POINTS).rmdir()
    return paths


def _require_own(
    folder: Path, names: Iterable[str], own: Collection[str], inputs: Collection[Path]
) -> None:
    for name in names:
        path = folder / name
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; move it away")
        if _is_among(path, inputs):
            raise InputError(
                f"the result would replace {path}, which is one of its inputs; "
                "choose another folder"
            )
        if name not in own:
            is_edited = name in (_listed(folder) or ())
            why = "has changed since heatcell wrote it" if is_edited else "heatcell did not write"
            raise InputError(
                f"the result would replace {path}, which {why}; "
                "choose another folder, or move that file away"
            )


def _own(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """Return the digests of those of some files that are still as heatcell wrote them."""
    listed, own = _listed(folder), {}
    for name in names:
        path = folder / name
        if path.is_symlink() or not path.is_file():
            continue
        with suppress(OSError):
            if listed is None and unlisted.is_of_a_result(path):
                own[name] = _digest(path)
            elif listed and name in listed and (digest := _digest(path)) in listed[name]:
                own[name] = digest
    return own


def _listed(folder: Path) -> dict[str, list[str]] | None:
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        digests = json.loads((folder / LIST).read_bytes())["sha256"]
        return {name: list(ones) for name, ones in digests.items()}
    return None


def _points_of_result(folder: Path) -> list[Path]:
    """Return the points of the study that a folder holds. Later ones are of an unfinished study."""
    if unlisted.command_of(folder) not in _STUDIES:
        return []
    saved, points = (folder / "result.json").stat().st_mtime, folder / POINTS
    found = (points / name for name in _names(points) if re.fullmatch(r"[0-9a-f]{32}\.json", name))
    return [path for path in found if path.lstat().st_mtime <= saved]


def _names(folder: Path) -> list[str]:
    with suppress(OSError):
        return sorted(os.listdir(folder))
    return []


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return os.path.exists(path) and any(os.path.exists(o) and path.samefile(o) for o in others)
