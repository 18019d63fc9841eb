"""The built-in cases and materials."""

import os
from pathlib import Path

from heatcell.analysis.case import Case
from heatcell.cells.case import files
from heatcell.cells.materials.material import Material, builtin_materials
from heatcell.cells.storage import write_new


def cases() -> dict[str, Case]:
    """Return the built-in cases by name."""
    return {name: Case(**files.builtin_table(name)) for name in files.builtin_names()}


def materials() -> dict[str, Material]:
    """Return the built-in materials by name.

    Returns:
        Materials whose attributes are the keys of a material in a case file, with its `source`:
        `conductivity` in W/(m K), and one of `heat_capacity` in J/(m³ K), `diffusivity` in m²/s, or
        `density` in kg/m³ with `specific_heat` in J/(kg K). The others are None.
    """
    return dict(builtin_materials())


def new(name: str, path: str | os.PathLike[str] | None = None) -> Path:
    """Write a commented copy of a built-in case. It never overwrites a file.

    Args:
        name: The name of the built-in case.
        path: The file to write, or the folder to write it in. The default is `NAME.toml` in the
            current folder.

    Returns:
        The path of the new file.
    """
    text, target = files.builtin_text(name), Path(f"{name}.toml" if path is None else path)
    if target.is_dir():
        target /= f"{name}.toml"
    write_new(target, text.encode())
    return target
