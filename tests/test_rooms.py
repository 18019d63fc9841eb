"""The source keeps the shape that the architecture page describes."""

import ast
import re
from collections import Counter
from importlib import import_module

import grimp

from support import ROOT

LOWER = "analysis", "cells", "geometry", "solvers"
SOURCE = [
    path
    for folder in (*LOWER, "benchmarks", "heatcell", "validation")
    for path in (ROOT / folder).rglob("*.py")
]


def test_a_room_is_entered_only_by_the_modules_that_it_lists():
    graph, strays = grimp.build_graph("heatcell", cache_dir=None), []
    rooms = [one for top in LOWER for one in graph.find_children(f"heatcell.{top}")]
    for room in filter(graph.find_children, rooms):
        inside, listed = {room, *graph.find_descendants(room)}, import_module(room).__all__
        for module in inside - {room}:
            users = graph.find_modules_that_directly_import(module) - inside
            if users and module.split(".")[3] not in listed:
                strays.append(f"{min(users)} imports {module}")
    assert strays == []


def test_no_folder_is_a_heap():
    sizes = Counter(path.parent for path in SOURCE if path.name != "__init__.py")
    assert {folder: size for folder, size in sizes.items() if size > 15} == {}


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCE for node in ast.parse(path.read_text(encoding="utf-8")).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_the_architecture_page_names_only_files_that_exist():
    page = (ROOT / "docs" / "contributing" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w/.]*)`", page)
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []
