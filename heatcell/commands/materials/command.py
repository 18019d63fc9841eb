"""heatcell materials"""

from typing import Any

import heatcell
from heatcell.reporting import terminal
from heatcell.shell import common


def command(as_json: common.JsonOption = False) -> None:
    """List the built-in materials and their sources."""
    from heatcell.cells.materials.material import properties

    materials: dict[str, dict[str, Any]] = {
        name: {
            "conductivity": one.conductivity,
            "heat_capacity": properties(one).heat_capacity,
            "source": one.source,
        }
        for name, one in heatcell.materials().items()
    }
    if as_json:
        common.print_json({"materials": materials})
        return
    rows = (
        (
            name,
            f"{one['conductivity']:.4g}",
            f"{one['heat_capacity'] / 1e6:.4g}",
            one["source"] or "",
        )
        for name, one in materials.items()
    )
    heads = "material", "W/(m K)", "MJ/(m³ K)", "source"
    terminal.console().print(terminal.table(heads, rows, numbers=(1, 2)))
