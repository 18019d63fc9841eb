"""A calibration, as a case file gives it: the same measurement, first made on a known material."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from heatcell.cells.case.parameters import is_change
from heatcell.cells.case.paths import by_path, is_within, with_overrides
from heatcell.cells.errors import InputError
from heatcell.cells.materials.material import builtin_materials
from heatcell.cells.tables import Frozen, FrozenDict, Name, Table, as_table


def _as_text(node: Any) -> Any:
    """Return values by path with any pint quantities written out, as a case file has them."""
    if isinstance(node, Mapping):
        return {key: _as_text(item) for key, item in node.items()}
    if isinstance(node, list | tuple):
        return list(map(_as_text, node))
    return f"{node.magnitude} {node.units:D}" if hasattr(node, "magnitude") else node


Changes = Annotated[Mapping[str, Any], BeforeValidator(_as_text), BeforeValidator(by_path), Frozen]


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

    standard = f"{known}, as the standard"  # other layers may be of it, and stay known

    def exchanged(node: Any) -> Any:
        if isinstance(node, dict):
            return {
                key: standard if (key, item) == ("material", sample) else exchanged(item)
                for key, item in node.items()
            }
        return list(map(exchanged, node)) if isinstance(node, list) else node

    cells = {key: exchanged(table[key]) for key in ("cell", "nominal") if key in table}
    own: dict[str, Any] = {"sample": standard, "strata": [], "uncertainty": {}, "calibration": None}
    own["actual"] = dict(_shared_flaws(table, calibration, standard))
    changes = {path: None if value == "none" else value for path, value in calibration.set.items()}
    found = with_overrides({**table, **cells, **own}, changes)
    materials = found["materials"]
    materials[standard] = materials.get(known) or as_table(builtin_materials()[known])
    return found


def _shared_flaws(
    table: Mapping[str, Any], calibration: Calibration, standard: str
) -> Iterator[tuple[str, Any]]:
    """Yield what stays of [actual]: the instrument's flaws and the known material's."""
    known = f"materials.{calibration.material}"
    for path, given in table["actual"].items():
        gone = [f"materials.{table['sample']}", "strata"]
        # A change, such as a wattmeter's error, holds for whatever value is set.
        is_kept = is_change(f"actual.{path}", given)
        gone += [key for key, value in calibration.set.items() if value == "none" or not is_kept]
        if not is_mounted_anew(table, path) and not any(is_within(path, one) for one in gone):
            yield path, given
            if is_within(path, known):
                yield f"materials.{standard}{path.removeprefix(known)}", given


def is_mounted_anew(table: Mapping[str, Any], path: str) -> bool:
    """Return whether a value is the specimen's own, so that its error is not the standard's too."""
    layers = table["cell"].get("layers", ())
    specimens = (one["name"] for one in layers if one["material"] == table["sample"])
    is_size = path in (f"cell.layers.{name}.thickness" for name in specimens)
    is_contact = path.endswith(".contact_resistance") and not path.startswith("calibration.")
    return is_size or is_contact
