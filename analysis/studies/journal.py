"""Finished points on disk, one whole file each, so that a killed study can carry on.

A file's name is a digest of all that its content depends on, so a stale one is never found.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.resources import files
from pathlib import Path
from typing import Any

from heatcell.cells.storage import cache_folder, write_together
from heatcell.geometry.imported.sources import sources

FORMAT = 1
_STACK = "heatcell", "dolfinx-solver-real", "fenics-dolfinx", "gmsh"
_PACKAGES = "analysis", "cells", "geometry", "solvers"


@dataclass(frozen=True)
class Journal:
    """The store of finished points. If its folder is None, nothing is kept."""

    folder: Path | None

    def read(self, key: str) -> Any:
        """Return what was kept under a key; None if nothing was, or it is damaged."""
        if self.folder is not None:
            with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
                entry = json.loads((self.folder / f"{key}.json").read_bytes())
                if entry["format"] == FORMAT and entry["check"] == digest(key, entry["point"]):
                    return entry["point"]
        return None

    def write(self, key: str, point: Any) -> None:
        if self.folder is not None:
            entry = {"format": FORMAT, "check": digest(key, point), "point": point}
            write_together(self.folder, {f"{key}.json": json.dumps(entry).encode()})


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def fingerprint(table: Any) -> str:
    """Return a digest of the program, and of any geometry's files that a case's table names."""
    geometry = table["cell"].get("file")
    return digest(_program(), geometry and _of_files(sources(Path(geometry))))


def spare_folder(*identity: Any) -> Path:
    """Return a folder in the user's cache, for a study that has no folder of its own."""
    return cache_folder() / "unfinished" / digest(*identity)


@cache
def _program() -> str:
    """Return a digest of the versions, and of the source, which can change within a version."""
    versions = []
    for package in _STACK:
        with suppress(PackageNotFoundError):
            versions.append(version(package))
    folders = (Path(str(files(f"heatcell.{name}"))) for name in _PACKAGES)
    source = [path for folder in folders for path in sorted(folder.rglob("*.py"))]
    return digest(
        versions,
        _of_files([*source, Path(str(files("heatcell.cells")), "materials", "builtin.toml")]),
    )


def _of_files(paths: Iterable[Path]) -> str:
    parts = []
    for path in paths:
        with suppress(OSError), path.open("rb") as file:  # solving says what is wrong with it
            parts.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digest(parts)
