"""The form of a case, from its models and its table. The table need not be valid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic.fields import FieldInfo

from heatcell.analysis.case import Case
from heatcell.analysis.methods import METHODS
from heatcell.cells.case.controls import Control, is_control
from heatcell.cells.case.paths import by_path, path_of
from heatcell.cells.case.runs import Boundary
from heatcell.cells.materials.material import builtin_materials
from heatcell.cells.tables import Table, as_table
from heatcell.commands.schema import models
from heatcell.reporting import parameters
from heatcell.reporting.parts.names import named
from heatcell.workbench.editing import labels, schema
from heatcell.workbench.editing.draft import BY_PATH, inline
from heatcell.workbench.editing.entries import FormEntry, TextBox, number_and_unit

type Raw = Mapping[str, Any]

_FIXED = "name", "kind", "shape", "file", "source"  # these are changed in the file
_SENSORS = "sensor", "reference", "hot", "cold", "control", "follow"
_UNSET = "default"
_MOST_BOXES = 3


@dataclass(frozen=True)
class FormGroup:
    path: str
    title: str
    entries: tuple[FormEntry, ...]


@dataclass(frozen=True)
class FormSection:
    title: str
    groups: tuple[FormGroup, ...]


def form(table: Raw) -> list[FormSection]:
    """Return a section for each part that a case has."""
    own, fields = _table(table.get("materials")), models.fields(Case)
    used = {name: one for name, one in builtin_materials().items() if _uses(table, name)}
    table = {
        "method": {},
        **table,
        "materials": {**{k: as_table(one) for k, one in used.items()}, **own},
    }
    walk, sections = _Walk(table), []
    parts = {key: [*walk.groups(fields[key], table.get(key), key, "")] for key in labels.SECTIONS}
    # Everyone changes the sample's properties, so they stand apart from the other materials'.
    sample = walk.entry(fields["sample"], table.get("sample"), "sample", "sample")
    measured = [
        x for x in parts["materials"] if f"{x.path}.".startswith(f"materials.{sample.chosen}.")
    ]
    parts["sample"] = [FormGroup("sample", "", (sample,)), *measured]
    parts["materials"] = [one for one in parts["materials"] if one not in measured]
    parts["calibration"].insert(0, FormGroup("", "", (_calibrated(table.get("calibration")),)))
    for key, title in labels.SECTIONS.items():
        if groups := [group for group in parts[key] if group.entries]:
            sections.append(FormSection(title, tuple(groups)))
    return sections


def _calibrated(node: Any) -> FormEntry:
    """Return the choice of whether there is a calibration. A new one starts from water."""
    choices = {"no": None, "yes": {"material": "water"} if node is None else node}
    chosen = _word(node is not None)
    return FormEntry("calibration", "Calibrated", True, choices=choices, chosen=chosen)


def numbers(sections: Sequence[FormSection]) -> dict[str, tuple[str, TextBox]]:
    """Return the name and the box of each number that the form has, by its path."""
    found = {}
    for group in (group for section in sections for group in section.groups):
        if group.path.startswith((*BY_PATH, "nominal")):
            continue
        for entry in group.entries:
            for number, box in enumerate(entry.boxes, start=1):
                if box.text and (box.unit or box.is_plain) and box.takes_unit(box.text):
                    path = f"{entry.path}.{number}" if entry.is_list else entry.path
                    found[path] = _full_name(group, entry, box.name), box
    return found


def lines(sections: Sequence[FormSection]) -> dict[str, tuple[str, FormEntry]]:
    """Return each line of the form with a name that is clear outside its group, by its path."""
    groups = (group for section in sections for group in section.groups)
    return {
        entry.path: (_full_name(group, entry), entry) for group in groups for entry in group.entries
    }


def _full_name(group: FormGroup, entry: FormEntry, part: str = "") -> str:
    name = f"{entry.label} ({part})" if part else entry.label
    if group.path in BY_PATH:
        return f"{name} ({labels.ROLES[group.path]})"
    if not group.title:
        return name
    is_users_word = group.path.startswith("materials.")
    return f"{name} of {group.title if is_users_word else group.title[0].lower() + group.title[1:]}"


@dataclass(frozen=True)
class _Walk:
    case: Raw

    def groups(self, annotation: Any, node: Any, path: str, title: str) -> Iterator[FormGroup]:
        """Yield the group of a table, or of each in a list, and those of the tables within."""
        key, element = path.rpartition(".")[2], schema.element(annotation)
        if path in BY_PATH:
            items = _table(by_path(node)).items()
            entries = (
                self.entry(None, one, f"{path}.{name}", "", labels.capitalised(named(name)))
                for name, one in items
            )
            yield FormGroup(path, title, tuple(entries))
        elif isinstance(node, list) or (isinstance(node, dict) and element is not None):
            for index, one in node.items() if isinstance(node, dict) else enumerate(node):
                name = path_of(node, [index])
                own = f"{labels.ONE_OF.get(key, '')} {name}".strip()
                own = f"{title}, {own[:1].lower()}{own[1:]}" if title else own
                yield from self.groups(element, one, f"{path}.{name}", own)
        elif Boundary in schema.traits(annotation):
            kind = self._boundary(node, path)
            given = self._contents(Boundary, _table(node), path, title)
            face, *inner = given if isinstance(node, dict) else [FormGroup(path, title, ())]
            yield from (replace(face, entries=(kind, *face.entries)), *inner)
        elif isinstance(node, dict):
            model = Control if is_control(node) else schema.model_for(annotation, node)
            yield from self._contents(model, node, path, title)

    def _contents(
        self, model: type[Table] | None, node: Raw, path: str, title: str
    ) -> list[FormGroup]:
        fields: dict[str, Any] = dict(models.fields(model)) if model else {}
        entries = [self._method(node)] if path == "method" else []
        inner: list[FormGroup] = []
        for key in dict.fromkeys([*node, *fields]):
            if key in _FIXED:
                continue
            value, info, within = node.get(key), fields.get(key), f"{path}.{key}"
            items = [(key, value, info, labels.label(key, model.__name__ if model else ""))]
            if key == "power" and isinstance(value, dict):
                info = schema.element(info)
                items = [(f"power.{n}", one, info, f"Power in {n}") for n, one in value.items()]
            for name, one, own, label in items:
                within = f"{path}.{name}"
                if _holds_tables(one, own):
                    heading = ", ".join(filter(None, (title, label.lower() if title else label)))
                    is_named = key in labels.ONE_OF or key in ("ramp", "sine")
                    inner += self.groups(own, one, within, title if is_named else heading)
                else:
                    entries.append(self.entry(own, one, within, key, label))
        return [FormGroup(path, title, tuple(entries)), *inner]

    def entry(self, info: Any, value: Any, path: str, key: str, label: str = "") -> FormEntry:
        is_required = isinstance(info, FieldInfo) and info.is_required()
        entry = FormEntry(path, label or labels.label(key), is_required or value is not None)
        names = self._names(key) if schema.element(info) is None else ()
        if options := names or schema.words(info):
            choices = {} if is_required else {_UNSET: None}
            choices |= {_word(one): one for one in (*options, value) if one is not None}
            chosen = _word(value) if value is not None else None if is_required else _UNSET
            return replace(entry, choices=choices, chosen=chosen)
        default = info.default if isinstance(info, FieldInfo) and not is_required else None
        count = len(value) if isinstance(value, list) else 0 if value else schema.length(info) or 0
        if not 0 < count <= _MOST_BOXES or any(isinstance(one, list) for one in _list(value)):
            return replace(entry, boxes=(_box("", value, info, default),))
        columns = labels.parts(key, count), value or [None] * count, default or [None] * count
        boxes = (
            _box(name, one, schema.element(info), usual)
            for name, one, usual in zip(*columns, strict=False)
        )
        return replace(entry, boxes=tuple(boxes), is_list=True)

    def _names(self, key: str) -> tuple[str, ...]:
        if models.names_material(key):
            return tuple(dict.fromkeys([*self.case["materials"], *builtin_materials()]))
        return tuple(_table(self.case.get("sensors"))) if key in _SENSORS else ()

    def _method(self, node: Raw) -> FormEntry:
        """Return the choice of the method. Another one keeps the keys that it knows."""
        kind = _table(self.case.get("nominal") or self.case.get("cell")).get("kind")
        chosen = str(node.get("name", ""))
        choices = {
            name: {key: one for key, one in node.items() if key in models.fields(model)}
            | {"name": name}
            for name, model in METHODS.items()
            if kind in model.kinds
        }
        choices |= {chosen: dict(node)} if chosen else {}
        return FormEntry("method", "Method", True, choices=choices, chosen=chosen or None)

    def _boundary(self, node: Any, path: str) -> FormEntry:
        """Return the choice of a face's law. Another one starts from a usual value."""
        keys = _table(node)
        warm = keys.get("temperature") or keys.get("ambient") or "20 degC"
        choices = {
            "insulated": "insulated",
            "held at a temperature": {"temperature": warm},
            "loses heat": {"h": "10 W/(m^2 K)", "ambient": warm},
            "heated": {"flux": "100 W/m^2"},
        }
        laws = zip(("", "temperature", "ambient", "flux"), choices, strict=True)
        chosen = next((name for key, name in reversed([*laws]) if key in keys), "insulated")
        return FormEntry(path, "The face is", True, choices=choices | {chosen: node}, chosen=chosen)


def _box(name: str, value: Any, annotation: Any, default: Any) -> TextBox:
    dimensions, traits = schema.dimensions(annotation), list(schema.traits(annotation))
    text = "" if value is None else value if isinstance(value, str) else inline(value)
    unit = dimensions[0].example.partition(" ")[2] if dimensions else ""
    if (split := number_and_unit(text)) and str not in traits:
        text, unit = split[0].removesuffix(".0"), split[1]
    hint = ""
    if isinstance(default, float):
        hint = parameters.written(default, dimensions[0].unit if dimensions else None)
        hint = hint.removesuffix(f" {unit}")
    is_plain = not unit and (float in traits or int in traits or type(value) in (int, float))
    return TextBox(name, text, unit, hint, dimensions, is_plain)


def _holds_tables(value: Any, annotation: Any) -> bool:
    if value is not None:
        return isinstance(value, dict) or any(isinstance(one, dict) for one in _list(value))
    element = schema.element(annotation)
    is_mapping = any(getattr(one, "__origin__", 0) is Mapping for one in schema.traits(annotation))
    return is_mapping or any(
        _is_model(one) for x in (annotation, element) for one in schema.traits(x)
    )


def _is_model(trait: Any) -> bool:
    return isinstance(trait, type) and issubclass(trait, Table)


def _uses(node: Any, material: str) -> bool:
    if isinstance(node, dict):
        keys = filter(models.names_material, node)
        return any(node[key] == material for key in keys) or _uses([*node.values()], material)
    return any(_uses(one, material) for one in _list(node))


def _word(value: Any) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _table(node: Any) -> dict[str, Any]:
    return node if isinstance(node, dict) else {}


def _list(node: Any) -> list[Any]:
    return node if isinstance(node, list) else []
