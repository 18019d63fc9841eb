"""A calibration, as a case file gives it: the same measurement, first made on a known material."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from heatcell.cells.case.paths import by_path, with_overrides
from heatcell.cells.errors import InputError
from heatcell.cells.tables import Frozen, FrozenDict, Name, Table

Changes = Annotated[Mapping[str, Any], BeforeValidator(by_path), Frozen]


class Calibration(Table):
    material: Name
    set: Changes = FrozenDict()  # what else differs in that measurement, by path


def standard_table(table: Mapping[str, Any], calibration: Calibration) -> dict[str, Any]:
    """Return a case's table with the known material in the sample's place, and without strata."""
    sample, known = table["sample"], calibration.material
    if known == sample:
        raise InputError(
            f"material and sample are both '{known}', but a method cannot know the sample's "
            "properties; define the reference as a material of its own"
        )
    for path in calibration.set:
        if path.partition(".")[0] in ("method", "sample", "calibration", "uncertainty"):
            raise InputError(f"set cannot change {path}; it is for the cell, its sensors and runs")

    def exchanged(node: Any) -> Any:
        if isinstance(node, dict):
            return {
                key: known if (key, item) == ("material", sample) else exchanged(item)
                for key, item in node.items()
            }
        return list(map(exchanged, node)) if isinstance(node, list) else node

    cells = {key: exchanged(table[key]) for key in ("cell", "nominal") if key in table}
    own: dict[str, Any] = {"sample": known, "strata": [], "uncertainty": {}, "calibration": None}
    # The instrument's own flaws stay, and the sample's go with it.
    gone = (f"materials.{sample}.", "strata.", *calibration.set)
    own["actual"] = {
        path: one for path, one in table["actual"].items() if not path.startswith(gone)
    }
    changes = {path: None if value == "none" else value for path, value in calibration.set.items()}
    return with_overrides({**table, **cells, **own}, changes)
