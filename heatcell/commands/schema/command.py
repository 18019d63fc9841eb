"""heatcell schema"""

import json

import heatcell
from heatcell.shell import common, streams


def command(as_json: common.JsonOption = False) -> None:
    """Print a JSON Schema of the case file, for editors."""
    with common.reporting(as_json), streams.printing():
        print(json.dumps(heatcell.schema(), indent=None if as_json else 1))
