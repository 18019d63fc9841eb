"""The mesh of an Abaqus input file, with its parts, instances, sets and surfaces.

meshio's reader drops all instances but one, and knows no heat-transfer elements.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import scipy

from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.geometry.imported.cell_types import EDGES, SIDES, MixedMesh
from heatcell.geometry.imported.sources import text_of

type _Key = tuple[str, int]  # of a node or an element: its instance, or "", and its number

_SOLID = re.compile(r"[A-Z]*3D(\d+)[A-Z]*")
_NO_SOLID = re.compile(r"(R|RB|M|SFM|T|CONN|DS)3D.*")
_LINE = re.compile(r"(T[23]D|B\d|DC1D|RB|R2D|CONN|PIPE|SPRING|DASHPOT|MASS|HEATCAP|ROTARYI).*")
_PLANE = re.compile(r"([A-Z]*2D|DCC?AX|CG?AX|CPS|CPEG?|D?S|STRI|M3D)[34689][A-Z\d]*")
_EDGE = re.compile(r"(T[23]D|B[23]|DC1D|DCC?AX|D?SAX|MAX|RB?2D|RAX)[123][A-Z]*")
_VERTICES = {4: 4, 10: 4, 5: 5, 6: 6, 15: 6, 8: 8, 20: 8}
_GENERATORS = "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import"
_DEEPEST = 20


@dataclass(frozen=True)
class _Card:
    keyword: str
    options: Mapping[str, str]
    rows: list[list[str]]


@dataclass
class _Model:
    """What has been read so far. Names are in capitals, as Abaqus ignores their case."""

    dimension: int  # in 2-D, the solids are triangles and quadrilaterals, and the shells lines
    nodes: dict[_Key, Array] = field(default_factory=dict)
    solids: dict[_Key, list[_Key]] = field(default_factory=dict)
    shells: dict[_Key, list[_Key]] = field(default_factory=dict)
    sets: dict[str, list[_Key]] = field(default_factory=lambda: defaultdict(list))
    surfaces: dict[str, list[list[_Key]]] = field(default_factory=lambda: defaultdict(list))
    shown: dict[str, str] = field(default_factory=dict)  # the names for the user, as spelt
    sectioned: list[str] = field(default_factory=list)  # the sets that Abaqus gives a material


def read(path: Path, axis: int | None, is_section: bool) -> MixedMesh:
    """Return the solid elements. Instances are joined where their nodes coincide.

    `axis` and `is_section` are what the case says, which axisymmetric elements must not contradict.
    """
    every = list(_cards(_lines(path, _DEEPEST)))
    kinds = [one.options.get("type", "").upper() for one in every if one.keyword == "element"]
    plane = [kind for kind in kinds if _PLANE.fullmatch(kind) and not _LINE.fullmatch(kind)]
    is_plane = plane and not any(map(_solid_nodes, set(kinds) - set(plane)))
    if is_plane and is_section and axis != 1 and any("AX" in kind for kind in plane):
        raise InputError('it has elements that are axisymmetric about y; give cell.axis = "y"')
    model, parts, cards = _Model(2 if is_plane else 3), {}, iter(every)
    for card in cards:
        if card.keyword == "part":
            parts[card.options["name"].upper()] = _until("endpart", cards)
        elif card.keyword == "instance":
            name, part = card.options["name"], card.options.get("part", "")
            if part.upper() not in parts:
                raise InputError(f"its *Instance {name} is of no *Part in the file; include that")
            _add_instance(model, card, [*parts[part.upper()], *_until("endinstance", cards)])
        else:
            _add(model, card, "")
    if not model.solids and len(parts) == 1:  # a part that was exported on its own
        for card in next(iter(parts.values())):
            _add(model, card, "")
    if not model.solids:
        raise InputError("it has no solid elements in an *Instance or outside the parts; add some")
    for name in model.sectioned:
        if name in model.sets and model.solids.keys().isdisjoint(model.sets[name]):
            raise InputError(
                f"its set {model.shown[name]} has a material, but is of shells or links, which "
                "cannot conduct here; mesh it with solid elements, or leave it out"
            )
    return _as_mesh(model)


def _lines(path: Path, depth: int) -> Iterator[str]:
    """Yield the lines without comments, and with other files in the place of their names."""
    if not path.is_file() or not depth:
        raise InputError(f"it includes {path}, which {'is missing' if depth else 'never ends'}")
    waiting = ""
    for line in map(str.strip, text_of(path, None).splitlines()):
        if not line or line.startswith("**"):
            continue
        is_continued = waiting and "=" in line and not line.startswith("*")
        if waiting and not is_continued:
            yield from _with_input(waiting, path, depth)
        line, waiting = (waiting + line if is_continued else line), ""
        if line.startswith("*") and line.endswith(","):
            waiting = line
        else:
            yield from _with_input(line, path, depth) if line.startswith("*") else [line]


def _with_input(line: str, path: Path, depth: int) -> Iterator[str]:
    card = _heading(line)
    if card.keyword != "include":
        yield line
    if "input" in card.options:
        yield from _lines(path.parent / card.options["input"].replace("\\", "/"), depth - 1)


def _fields(line: str) -> list[str]:
    return [one for part in re.findall(r'(?:"[^"]*"|[^,])+', line) if (one := part.strip())]


def _heading(line: str) -> _Card:
    keyword, *rest = _fields(line[1:]) or [""]
    pairs = (one.partition("=") for one in rest)
    options = {key.strip().lower(): value.strip().strip('"') for key, _, value in pairs}
    return _Card("".join(keyword.lower().split()), options, [])


def _cards(lines: Iterable[str]) -> Iterator[_Card]:
    card = _Card("", {}, [])
    for line in lines:
        if line.startswith("*"):
            yield card
            card = _heading(line)
        elif card.keyword == "node":  # where an empty field is a zero
            card.rows.append([one.strip() or "0" for one in line.split(",")])
        else:
            card.rows.append([one.replace('"', "") for one in _fields(line)])
    yield card


def _until(keyword: str, cards: Iterator[_Card]) -> list[_Card]:
    found: list[_Card] = []
    for card in cards:
        if card.keyword == keyword:
            return found
        found.append(card)
    raise InputError(f"a *{keyword[3:].title()} has no end, so the file is cut short")


def _numbers(row: Sequence[str]) -> Array:
    return np.array([float(one.lower().replace("d", "e")) for one in row])


def _add_instance(model: _Model, heading: _Card, cards: Iterable[_Card]) -> None:
    """Add a part's copy, moved and then turned about the line from one point to another."""
    scope = heading.options["name"].upper()
    model.shown.setdefault(scope, heading.options["name"])
    for card in cards:
        _add(model, card, scope)
    keys = [key for key in model.nodes if key[0] == scope]
    points = np.reshape([model.nodes[key] for key in keys], (-1, 3))
    for row in map(_numbers, heading.rows):
        if len(row) == 7:
            axis = (row[3:6] - row[:3]) / np.linalg.norm(row[3:6] - row[:3])
            turn = scipy.spatial.transform.Rotation.from_rotvec(axis * row[6], degrees=True)
            points = row[:3] + turn.apply(points - row[:3])
        else:
            points = points + np.pad(row, (0, 3 - len(row)))
    model.nodes.update(zip(keys, points, strict=True))
    if scope not in model.sets:
        model.sets[scope] = [key for key in model.solids if key[0] == scope]


def _add(model: _Model, card: _Card, scope: str) -> None:
    options = card.options
    is_turned = options.get("system", "R").upper() != "R" or card.keyword == "system"
    if card.keyword in _GENERATORS or (
        is_turned and card.keyword in ("node", "system") and card.rows
    ):
        raise InputError(
            f"it computes its mesh by *{card.keyword.title()}; write every node and element out, "
            "in Cartesian coordinates"
        )
    if card.keyword == "node":
        for row in card.rows:
            model.nodes[scope, int(row[0])] = _numbers([*row[1:], "0", "0", "0"][:3])
    elif card.keyword == "element":
        keys = _add_elements(model, card, scope)
        for name in _names(model, card, "elset", scope):
            model.sets[name] += keys
    elif card.keyword == "elset":
        owner = options.get("instance", scope).upper()
        spans = ([*map(int, row), 1] for row in card.rows if "generate" in options)
        keys = [(owner, n) for a, b, step, *_ in spans for n in range(a, b + 1, step)]
        keys = keys or [k for row in card.rows for one in row for k in _members(model, one, owner)]
        for name in _names(model, card, "elset", scope):
            model.sets[name] += keys
    elif card.keyword in ("solidsection", "shellsection"):
        model.sectioned += _names(model, card, "elset", scope)[-1:]
    elif card.keyword == "surface" and options.get("type", "element").lower() == "element":
        sides = [side for row in card.rows for side in _sides(model, row, scope)]
        for name in _names(model, card, "name", scope):
            model.surfaces[name] += sides


def _add_elements(model: _Model, card: _Card, scope: str) -> list[_Key]:
    kind, rows, target = card.options.get("type", "").upper(), card.rows, model.shells
    if model.dimension == 2:
        return _add_plane_elements(model, card, scope)
    if _LINE.fullmatch(kind):
        return []
    if count := _solid_nodes(kind):
        numbers, width = [one for row in rows for one in row], count + 1
        if width - 1 not in _VERTICES or len(numbers) % width:
            fault = "are not read" if width - 1 not in _VERTICES else "are incomplete"
            raise InputError(f"its elements of type {kind} {fault}; use DC3D4, 6, 8, 10 or 20")
        rows = [numbers[k : k + width] for k in range(0, len(numbers), width)]
        target = model.solids
    elif kind.startswith(("SC", "CSS", "CCL", "U")):
        raise InputError(f"its elements of type {kind} are not read; use DC3D4, 6, 8, 10 or 20")
    return _entered(target, rows, scope)


def _solid_nodes(kind: str) -> int:
    """Return the number of nodes of a type of solid element; 0 for any other type."""
    solid = _SOLID.fullmatch(kind)
    return int(solid[1]) if solid and not _NO_SOLID.fullmatch(kind) else 0


def _add_plane_elements(model: _Model, card: _Card, scope: str) -> list[_Key]:
    kind = card.options.get("type", "").upper()
    if (plane := _PLANE.fullmatch(kind)) and not _LINE.fullmatch(kind):
        width = 7 if kind == "STRI65" else int(kind[plane.end(1)]) + 1
        numbers = [one for row in card.rows for one in row]
        if len(numbers) % width:
            raise InputError(f"its elements of type {kind} are incomplete; export it again")
        rows = [numbers[k : k + width] for k in range(0, len(numbers), width)]
        return _entered(model.solids, rows, scope)
    if _EDGE.fullmatch(kind):  # a middle node is listed between the ends
        return _entered(model.shells, [[*row[:2], row[-1]] for row in card.rows], scope)
    if _LINE.fullmatch(kind):
        return []
    raise InputError(f"its elements of type {kind} are not read; use DC2D or DCAX, 3, 4, 6 or 8")


def _entered(target: dict[_Key, list[_Key]], rows: list[list[str]], scope: str) -> list[_Key]:
    keys = [(scope, int(row[0])) for row in rows]
    for key, row in zip(keys, rows, strict=True):
        nodes = [(scope, int(one)) for one in row[1:]]
        if target.setdefault(key, nodes) != nodes:
            raise InputError(
                f"it has two elements with the number {key[1]}; renumber them, or put each mesh "
                "into a *Part"
            )
    return keys


def _names(model: _Model, card: _Card, option: str, scope: str) -> list[str]:
    """Return a set's name, and within an instance also INSTANCE.NAME, for that one's share."""
    if not (name := card.options.get(option)):
        return []
    names = [name, *[f"{model.shown.get(scope, scope)}.{name}"] * bool(scope)]
    model.shown.update({one.upper(): one for one in names if one.upper() not in model.shown})
    return [one.upper() for one in names]


def _members(model: _Model, entry: str, scope: str) -> list[_Key]:
    owner, _, last = entry.upper().rpartition(".")
    if last.isdecimal():
        return [(owner or scope, int(last))]
    for name in (f"{scope}.{entry}".upper(), entry.upper()):
        if name in model.sets:
            return list(model.sets[name])
    raise InputError(f"it uses the set {entry}, which it has not defined")


def _sides(model: _Model, row: Sequence[str], scope: str) -> Iterator[list[_Key]]:
    label = row[1].upper() if len(row) > 1 else ""
    for key in _members(model, row[0], scope):
        if key in model.shells:
            yield _corners(model.shells[key])
        elif key in model.solids:
            nodes = model.solids[key]
            sides = (
                SIDES[_VERTICES[len(nodes)]]
                if model.dimension == 3
                else EDGES[len(_corners(nodes))]
            )
            if label not in (f"S{k + 1}" for k in range(len(sides))):
                raise InputError(f"its *Surface of {row[0]} must name a side, from S1 on")
            yield [nodes[k] for k in sides[int(label[1]) - 1]]


def _corners(nodes: list[_Key]) -> list[_Key]:
    return nodes[: 3 if len(nodes) in (3, 6) else 4]


def _as_mesh(model: _Model) -> MixedMesh:
    points = np.array(list(model.nodes.values()))
    row = dict(zip(model.nodes, _joined(points, [key[0] for key in model.nodes]), strict=True))
    used = (key for cells in (model.solids, model.shells) for one in cells.values() for key in one)
    if missing := next((key for key in used if key not in row), None):
        raise InputError(f"an element has node {missing[1]}, which no *Node defines")

    def blocks(cells: Sequence[Sequence[_Key]]) -> list[np.ndarray]:
        widths = sorted({len(one) for one in cells})
        return [np.array([[row[k] for k in one] for one in cells if len(one) == n]) for n in widths]

    order = sorted(model.solids, key=lambda key: len(model.solids[key]))
    place = {key: index for index, key in enumerate(order)}
    volumes, faces = {}, {}
    for name, shown in model.shown.items():
        keys = model.sets.get(name, ())
        if members := sorted({place[key] for key in keys if key in place}):
            volumes[shown] = np.array(members)
        shells = [_corners(model.shells[key]) for key in keys if key in model.shells]
        if sides := [*shells, *model.surfaces.get(name, ())]:
            faces[shown] = blocks(sides)
    if {name.upper() for name in volumes} <= {scope for scope, _ in order}:
        volumes["volume1"] = np.arange(len(order))
    return MixedMesh(
        points, blocks([model.solids[key] for key in order]), volumes, faces, model.dimension
    )


def _joined(points: Array, scopes: Sequence[str]) -> list[int]:
    """Return, for each node, the first that another instance has in the same place, or itself."""
    first = list(range(len(points)))
    if len(set(scopes)) > 1:
        reach = 1e-6 * float(np.ptp(points, axis=0).max())  # such files have about nine digits
        for a, b in sorted(scipy.spatial.KDTree(points).query_pairs(reach)):
            if scopes[a] != scopes[b]:
                first[b] = min(first[b], first[a])
    return first
