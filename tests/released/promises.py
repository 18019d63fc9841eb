"""Describe what the installed heatcell offers, for `freeze.py` to store and the tests to compare.

Only public names are used. A nested class is known by the path that leads to it, such as
`Budget.quantities.causes`, so it may be renamed or moved.
"""

import contextlib
import csv
import dataclasses
import enum
import inspect
import io
import json
import os
import re
import shlex
import shutil
import sys
import typing
from collections.abc import Mapping
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock

import pydantic
import typer

import heatcell

HERE = Path(__file__).resolve().parent
RELEASES = sorted(path.parent for path in HERE.glob("*/interface.json"))


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def require_none(faults):
    """Fail with every fault, where a plain comparison would show only the first."""
    lines = list(faults)
    assert not lines, "\n".join(["a promise of the release is broken:", *lines])


def default(value):
    """Return a default as JSON. One that is an object is recorded only as being there."""
    if isinstance(value, enum.Enum):
        return default(value.value)
    if isinstance(value, tuple | list):
        return [default(item) for item in value]
    return value if isinstance(value, str | int | float | None) else "an object"


# Python


def python_names():
    """Return each public name, and each attribute that can be reached from a result, by path."""
    found = {}
    for name in heatcell.__all__:
        one = getattr(heatcell, name)
        if not inspect.isclass(one):
            found[name] = {"kind": "function", "parameters": _parameters(one)}
        elif issubclass(one, BaseException):
            found[name] = {"kind": "exception", "caught_by": _catchers(one)}
        elif issubclass(one, pydantic.BaseModel):  # its parameters are the keys of a case file
            found |= {name: {"kind": "class"}} | _attributes(one, name)
        else:
            found[name] = {"kind": "class"}
            # A result that needs private parts is one that only heatcell can build.
            taken = _parameters(one)
            if not any(each["name"][0] == "_" and "default" not in each for each in taken):
                found[name]["parameters"] = [each for each in taken if each["name"][0] != "_"]
            found |= _attributes(one, name)
    return found


def _parameters(function, skip=0):
    return [
        {"name": one.name, "kind": one.kind.name}
        | ({} if one.default is one.empty else {"default": default(one.default)})
        for one in list(inspect.signature(function).parameters.values())[skip:]
    ]


def _catchers(error):
    public = {name: getattr(heatcell, name) for name in heatcell.__all__}
    public |= {base.__name__: base for base in error.__mro__ if base.__module__ == "builtins"}
    return sorted(
        name for name, base in public.items() if base in error.__mro__[1:] and base is not object
    )


def _attributes(owner, path, above=()):
    if issubclass(owner, pydantic.BaseModel):  # a table of a case: see `case_keys`
        return {f"{path}.{name}": {"kind": "attribute"} for name in owner.model_fields}
    found = {}
    fields = {field.name for field in dataclasses.fields(owner)}
    for name in sorted(name for name in {*fields, *dir(owner)} if not name.startswith("_")):
        member = None if name in fields else inspect.getattr_static(owner, name)
        if inspect.isroutine(member) and callable(getattr(owner, name)):
            taken = _parameters(getattr(owner, name), skip=int(inspect.isfunction(member)))
            found[f"{path}.{name}"] = {"kind": "method", "parameters": taken}
            continue
        found[f"{path}.{name}"] = {"kind": "attribute"}
        for nested in _classes(_annotation(owner, name)) if name in fields else ():
            if nested not in (heatcell.Case, owner, *above):
                found |= _attributes(nested, f"{path}.{name}", (owner, *above))
    return found


def _annotation(owner, name):
    """Resolve one field's type alone, as a private field's may be known only to a type checker."""
    base = next(base for base in owner.__mro__ if name in inspect.get_annotations(base))
    alone = type("Alone", (), {"__annotations__": {name: inspect.get_annotations(base)[name]}})
    return typing.get_type_hints(alone, vars(sys.modules[base.__module__]))[name]


def _classes(annotation):
    if isinstance(annotation, typing.TypeAliasType):
        yield from _classes(annotation.__value__)
    elif inspect.isclass(annotation) and (
        dataclasses.is_dataclass(annotation) or issubclass(annotation, pydantic.BaseModel)
    ):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _classes(argument)


# The command line


def run(*words):
    """Run the `heatcell` command in this process. Return its status, output and messages."""
    (script,) = entry_points(group="console_scripts", name="heatcell")
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["heatcell", *words]),
        mock.patch.dict(os.environ),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            status = script.load()()
        except SystemExit as stop:
            status = stop.code
    return status or 0, out.buffer.getvalue().decode(), err.buffer.getvalue().decode()


def commands():
    """Return each command's arguments and flags, from the application that the script starts."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True, return_value=None) as start:
        run("--help")
    return dict(_commands(typer.main.get_command(start.call_args.args[0]), "heatcell"))


def _commands(command, path, parent=None):
    context = command.context_class(command, parent=parent, **command.context_settings)
    arguments, flags = [], {}
    for one in command.get_params(context):
        facts = {"required": one.required, "default": default(one.default), **_values(one)}
        if one.param_type_name == "argument":
            arguments.append(facts | {"repeats": one.nargs == -1})
            continue
        facts |= {"repeats": one.multiple, "values": 0 if one.is_flag else one.nargs}
        flags |= dict.fromkeys(one.opts, facts)
        flags |= dict.fromkeys(one.secondary_opts, facts | {"negates": True})
    is_group = hasattr(command, "list_commands")
    runs_alone = not is_group or command.invoke_without_command
    yield path, {"runs_alone": runs_alone, "arguments": arguments, "flags": flags}
    for name in command.list_commands(context) if is_group else ():
        yield from _commands(command.get_command(context, name), f"{path} {name}", context)


def _values(parameter):
    """Return what a parameter accepts. Typer keeps that in a place that depends on its version."""
    if hasattr(parameter, "type_descriptor"):
        kind = parameter.type_descriptor.annotation
        kind = typing.get_args(kind)[0] if typing.get_origin(kind) is list else kind
        is_enum = inspect.isclass(kind) and issubclass(kind, enum.Enum)
        is_literal = typing.get_origin(kind) is typing.Literal
        choices = list(kind) if is_enum else typing.get_args(kind) if is_literal else ()
    else:
        kind = {"integer": int, "float": float, "boolean": bool}.get(parameter.type.name.split()[0])
        choices = getattr(parameter.type, "choices", ())
    if choices:
        return {"type": "choice", "choices": [str(default(choice)) for choice in choices]}
    return {"type": kind.__name__ if kind in (int, float, bool) else "text"}


def run_in(folder, release, line):
    """Run a line of `commands.txt` in a folder, beside the release's inputs. Return its JSON."""
    shutil.copytree(release / "cases", folder, dirs_exist_ok=True)
    shutil.copy(release / "benchmark.json", folder)
    with contextlib.chdir(folder):
        status, out, err = run(*shlex.split(line), "--json")
    assert status == 0, f"heatcell {line}: {err}"
    return portable(json.loads(out), folder)


def command_lines(release):
    """Return the lines of a release's `commands.txt`, by the names of their results."""
    lines = (release / "commands.txt").read_text(encoding="utf-8").splitlines()
    return dict(line.split(": ", 1) for line in lines if line and not line.startswith("#"))


def files(folder):
    """Return the names of a folder's files, with the headings of those that are tables."""
    return {
        path.name: _headings(path) if path.suffix == ".csv" else None
        for path in sorted(folder.glob("*"))
        if path.is_file()
    }


def _headings(path):
    with path.open(encoding="utf-8-sig", newline="") as lines:
        return next(csv.reader(lines))


def portable(document, folder):
    """Return a JSON document with its paths relative to a folder."""
    prefix = json.dumps(f"{Path(folder).resolve()}{os.sep}")[1:-1]
    return json.loads(json.dumps(document).replace(prefix, ""))


def save_benchmark(release, folder):
    """Save the stored benchmark and a comparison, whose tables no quick command writes."""
    stored = release / "benchmark.json"
    benchmark = pydantic.TypeAdapter(heatcell.Benchmark).validate_python(read(stored))
    heatcell.save(benchmark, folder / "benchmark")
    heatcell.save(heatcell.compare(stored, benchmark), folder / "comparison")
    return {name: files(folder / name) for name in ("benchmark", "comparison")}


# Cases


def as_table(case, folder):
    """Return a case as a result's JSON holds it."""
    return portable(case.model_dump(mode="json", exclude_none=True), folder)


def stored_cases(result):
    """Return the cases in a command's JSON, by where they are."""
    found = {key: result[key] for key in ("case", "fitted_case") if key in result}
    return found | (result["cases"] if result.keys() == {"cases"} else {})


def case_keys(release):
    """Return the keys of every kind of table, by path, such as `cell(needle).layers.radius`.

    The kinds are those that the release's case files and built-in cases use.
    """
    cases = [heatcell.load(path) for path in sorted(release.glob("cases/*.toml"))]
    built_in = read(release / "results" / "cases" / "result.json")["cases"]
    cases += [heatcell.Case(**table) for table in built_in.values()]
    return dict(sorted(dict(_keys(cases, "")).items()))


def _keys(node, path):
    if isinstance(node, Mapping | tuple | list):
        for item in node.values() if isinstance(node, Mapping) else node:
            yield from _keys(item, path)
    elif isinstance(node, pydantic.BaseModel):
        match path.rpartition(".")[2]:
            case "cell" | "nominal":
                path += f"({node.kind})"
            case "method":
                path += f"({node.name})"
            case "inclusions":
                path = f"cell.inclusions({node.shape})"
            case "materials" if getattr(node, "phases", None):
                path += "(mixture)"
        for name, field in type(node).model_fields.items():
            if not field.exclude:
                key = f"{path}.{field.alias or name}".lstrip(".")
                value = field.get_default(call_default_factory=True)
                yield key, {} if field.is_required() else {"default": default(value)}
                yield from _keys(getattr(node, name), key)


def choices():
    """Return the names that select something: listed, or offered in place of an unknown one."""

    def changed(path, value):
        return lambda: heatcell.load("needle-in-sand", {path: value})

    def mixed(**options):
        return lambda: heatcell.mixture(**{"phases": [("glass", 0.2)]} | options)

    refused = {
        "kinds of cell": changed("cell.kind", "?"),
        "shapes of inclusion": changed("cell.inclusions", [{"name": "stone", "shape": "?"}]),
        "methods": changed("method.name", "?"),
        "mixture models": mixed(matrix="epoxy", model="?"),
        "lattices": mixed(matrix="epoxy", lattice="?"),
        "textures": mixed(water=0.1, texture="?"),
        "gases": lambda: heatcell.wetbulb(gas="?"),
        "shapes of bulb": lambda: heatcell.wetbulb("?"),
        "validation groups": lambda: heatcell.validate(only=["?"]),
        "benchmark sizes": lambda: heatcell.bench(sizes=["?"]),
        "benchmarks": lambda: heatcell.bench(scaled="?", ranks=[1]),
    }
    found = {"cases": sorted(heatcell.cases()), "materials": sorted(heatcell.materials())}
    return found | {what: _offered(call) for what, call in refused.items()}


def _offered(call):
    try:
        call()
    except heatcell.InputError as error:
        return sorted(re.findall(r"[\w-]+", str(error).rpartition("choose from")[2]))
    raise AssertionError("an unknown name was accepted")
