"""The gallery's pictures. They are the manual's, which `pictures` links into the package."""

import io
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from PIL import Image

_FRAME, _LINE = 3, 60  # pixels: the width of the axes' frame, and the least length of its sides


@cache
def thumbnail(name: str) -> bytes | None:
    """Return the temperature field from the left half of a built-in case's picture, as a PNG."""
    stored = files("heatcell.workbench").joinpath("pictures", f"{name}.png")
    if not stored.is_file():
        return None
    picture = Image.open(io.BytesIO(stored.read_bytes()))
    is_ink = np.asarray(picture.convert("RGB")).min(axis=2)[:, : picture.width // 2] < 245
    picture.crop(_inside_frame(is_ink)).save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()


def _inside_frame(is_ink: NDArray[np.bool_]) -> tuple[int, int, int, int]:
    """Return the box within the axes. A colour bar is as tall as they are, but narrow."""
    starts_line = sliding_window_view(is_ink, _LINE, axis=1).all(axis=2)
    top, bottom = np.flatnonzero(starts_line.any(axis=1))[[0, -1]]
    start, end = np.flatnonzero(starts_line[top])[[0, -1]]
    left, right = start + np.flatnonzero(is_ink[top:bottom, start : end + _LINE].all(0))[[0, -1]]
    return left + _FRAME, top + _FRAME, right - _FRAME, bottom - _FRAME
