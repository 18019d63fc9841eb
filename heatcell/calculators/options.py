"""The options of a calculator's command, which are the keywords of its function."""

from typing import Any

import typer


def given(context: typer.Context) -> dict[str, Any]:
    """Return the options that have a value, but for those that say where the result goes."""
    own = {key: value for key, value in context.params.items() if key not in ("out", "as_json")}
    return {key: value for key, value in own.items() if value not in (None, (), [])}
