"""The gallery's pictures. They are the manual's, which `pictures` links into the package."""

import io
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_FRAME = 3  # pixels


@cache
def thumbnail(name: str) -> bytes | None:
    """Return the temperature field from the left half of a built-in case's picture, as a PNG."""
    stored = files("heatcell.workbench").joinpath("pictures", f"{name}.png")
    if not stored.is_file():
        return None
    picture = Image.open(io.BytesIO(stored.read_bytes()))
    is_ink = np.asarray(picture.convert("RGB")).min(axis=2)[:, : picture.width // 2] < 245
    left, right = _longest_run(is_ink.mean(axis=0) > 0.3)
    top, bottom = np.flatnonzero(is_ink[:, left:right].all(axis=1))[[0, -1]]  # the axes' frame
    picture.crop((left, top + _FRAME, right, bottom - _FRAME)).save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()


def _longest_run(is_filled: NDArray[np.bool_]) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(is_filled, prepend=False, append=False)).reshape(-1, 2)
    start, end = edges[np.diff(edges).argmax()]
    return int(start) + _FRAME, int(end) - _FRAME
