"""For commands that take no case, whose options are their function's keywords."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from heatcell.cells.errors import InputError


@contextmanager
def as_options() -> Iterator[None]:
    """Write the keyword that starts the message of any bad input as the option that it is."""

    def option(match: re.Match[str]) -> str:
        key = "phase" if match[1] == "phases" else match[1].replace("_", "-")
        return f"--{key}{(match[2] or '').replace('.', ' ')}"

    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"^([a-z_]+)(\.[\w.]+)?", option, str(error))) from None
