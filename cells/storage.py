"""Writing files so that a failure or a kill leaves each either as it was, or whole."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from heatcell.cells.errors import HeatcellError, InputError


def cache_folder() -> Path:
    """Return the user's folder for what can be made again."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "heatcell")


def require_writable(folder: Path) -> None:
    """Refuse a folder that could not be written, before any time is spent on what goes into it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(existing):
        raise InputError(f"cannot write to {folder}: {existing} is not a folder; choose another")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: no permission for {existing}; choose another")


def write_together(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    """Write files into a folder, replacing none until all are safely on disk."""
    require_writable(folder)
    for name in contents:
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: it is a folder; move it away")
    with _drafts(folder, contents) as drafts:
        return [draft.replace(folder / name) for name, draft in drafts.items()]


def write_new(path: Path, content: bytes) -> None:
    """Write a file that must not exist yet."""
    require_writable(path.parent)
    with _drafts(path.parent, {path.name: content}) as drafts:
        if os.path.lexists(path):
            raise InputError(f"{path} exists already; give another name, or remove it first")
        drafts[path.name].replace(path)


@contextmanager
def _drafts(folder: Path, contents: Mapping[str, bytes]) -> Iterator[dict[str, Path]]:
    drafts = {name: folder / f".draft-{secrets.token_hex(6)}" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, draft in drafts.items():
            with draft.open("xb") as file:
                file.write(contents[name])
                file.flush()
                os.fsync(file.fileno())
        yield drafts
    except OSError as error:
        raise HeatcellError(f"cannot write to {folder}: {error.strerror}") from error
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()
