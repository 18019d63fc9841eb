"""The built-in cases and materials."""

import os
from pathlib import Path

from heatcell.analysis.case import Case
from heatcell.cells import files
from heatcell.cells.materials import Material, builtin_materials
from heatcell.cells.storage import write_new


def cases() -> dict[str, Case]:
    """Return the built-in cases by name."""
    return {name: Case(**files.builtin_table(name)) for name in files.builtin_names()}


def materials() -> dict[str, Material]:
    """Return the built-in materials by name, each with its `source`."""
    return dict(builtin_materials())


def new(name: str, path: str | os.PathLike[str] | None = None) -> Path:
    """Write a commented copy of a built-in case, by default to NAME.toml. It never overwrites."""
    text, target = files.builtin_text(name), Path(f"{name}.toml" if path is None else path)
    if target.is_dir():
        target /= f"{name}.toml"
    write_new(target, text.encode())
    return target
