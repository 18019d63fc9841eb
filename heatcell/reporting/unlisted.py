"""Recognising a result's files in a folder without their list, as the first release wrote it."""

import re
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

_HEAD = re.compile(rb'\{"format": \d+, "heatcell": "[^"]*", "command": "([\w-]+)"')
_TOGETHER = 60.0  # s: a file that is so much younger or older than result.json is not of it

# What each file has near its start. Later files need no entry, as they are never without a list.
_MARKS = {
    "result.json": b'"heatcell": ',
    "results.json": b'"heatcell": ',
    "report.html": b"content=\"default-src 'none'; img-src data:;",
    "readings.csv": b"run,stage,time (s),",
    "field-run*.vtu": b"<VTKFile",
    "field-run*.pvd": b"<VTKFile",
    "budget.csv": b"quantity,true,apparent,bias,",
    "uncertainty.csv": b"quantity,input,value,",
    "sweep.csv": b",tolerance_met,warnings,error",
    "design.csv": b"path,value,unit",
    "trials.csv": b",met\r\n",
    "windows.csv": b"start,end,bias,noise,",
    "fit.csv": b"by,name,value,uncertainty,",
    "residuals.csv": b"run,sensor,time (s),measured (K),",
    "fitted.toml": b"# Written by heatcell fit.",
    "rates.csv": b"run,mode,finite_element",
    "bodies.csv": b"body,cells",
    "mesh.vtu": b"<VTKFile",
    "exported.msh": b"$MeshFormat",
    "exported.toml": b'file = "exported.msh"',
    "checks.csv": b"group,name,verdict,",
    "methods.csv": b"case,method,quantity,",
    "maps.csv": b"map,quantity,x_label,",
    "cases.csv": b"name,ranks,unknowns,",
    "scaling.csv": b"scaling,speed_up,",
    "peers.csv": b"case,dimension,",
    "changes.csv": b"case,",
    "mixture.csv": b"model,conductivity",
    "pycnometer.csv": b"quantity,value,unit",
    "wetbulb.csv": b"diameter (m),length (m),",
}
_WRITTEN_BY = {
    "simulate": ("readings.csv", "field-run*"),
    "budget": ("budget.csv", "uncertainty.csv"),
    "sweep": ("sweep.csv",),
    "design": ("design.csv", "trials.csv", "budget.csv"),
    "window": ("windows.csv",),
    "fit": ("fit.csv", "residuals.csv", "fitted.toml"),
    "mesh": ("bodies.csv", "mesh.vtu", "exported.*"),
    "validate": ("checks.csv", "methods.csv", "maps.csv"),
    "bench": ("results.json", "cases.csv", "scaling.csv", "peers.csv"),
    "compare": ("changes.csv",),
}


def command_of(folder: Path) -> str | None:
    """Return the command whose result a folder holds, if it holds one."""
    match = _HEAD.match(_start(folder / "result.json"))
    return match[1].decode() if match else None


def is_of_a_result(path: Path) -> bool:
    """Return whether a file lies beside a result, and is by its name, start and age part of one."""
    marks = [mark for pattern, mark in _MARKS.items() if fnmatchcase(path.name, pattern)]
    if not marks or (command := command_of(path.parent)) is None:
        return False
    names = "result.json", "report.html", *_WRITTEN_BY.get(command, (f"{command}.csv",))
    age = path.stat().st_mtime - path.with_name("result.json").stat().st_mtime
    is_named = any(fnmatchcase(path.name, pattern) for pattern in names)
    return is_named and marks[0] in _start(path) and abs(age) < _TOGETHER


def _start(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(20_000)
    return b""
