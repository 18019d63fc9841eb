"""What a browser may send.

A case names a file in one place only, `cell.file`, and never Python. But `[actual]` and
`[calibration]` can set that key too, in many spellings. So the cells themselves are checked, which
needs no file to be opened.
"""

import re
import tempfile
from pathlib import Path
from typing import Any

from heatcell.analysis.case import Case, standard_of
from heatcell.cells.case.experiment import as_built
from heatcell.cells.errors import InputError
from heatcell.cells.kinds.mesh import MeshCell

UPLOAD_BYTES = 20_000_000
_NAME_BYTES = 240


def admitted(table: dict[str, Any], geometry: str | None) -> Case:
    """Return a table's case, if it names no file but the geometry that the terminal gave."""
    case = Case(**table)
    for measured in filter(None, (case, standard_of(case))):
        for cell in (measured.cell, as_built(measured).cell):
            if isinstance(cell, MeshCell) and cell.file != geometry:
                raise InputError(
                    "cell.file cannot be chosen in the browser, because a geometry file can run "
                    "commands; name the case in the terminal, as in: heatcell open my-case.toml"
                )
    return case


def safe_name(name: str) -> str:
    """Return an uploaded file's name with nothing that a path or a command would act on."""
    last = re.split(r"[/\\]", name)[-1]
    # Usual names stay as they are, so that a copied command finds the user's own file.
    kept = re.sub(r"[^\w. ()\[\]+,#%&'@~°–-]", "_", last)
    return kept.encode()[-_NAME_BYTES:].decode(errors="ignore").strip(". -") or "upload"


def stored(name: str, content: bytes, folder: Path) -> Path:
    """Keep an upload in a new folder of its own, where it can replace nothing."""
    path = Path(tempfile.mkdtemp(dir=folder), safe_name(name))
    path.write_bytes(content)
    return path
