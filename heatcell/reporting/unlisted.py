"""Recognising a result's files in a folder without their list, as the first release wrote it."""

import re
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

_HEAD = re.compile(rb'\{"format": \d+, "heatcell": "[^"]*", "command": "([\w-]+)"')
_TOGETHER = 60.0  # s: a file that is so much younger than result.json has been edited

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


def command_of(folder: Path) -> str | None:
    """Return the command whose result a folder holds, if it holds one."""
    match = _HEAD.match(_start(folder / "result.json"))
    return match[1].decode() if match else None


def is_of_a_result(path: Path) -> bool:
    """Return whether a file lies beside a result, and is by its name, start and age part of one."""
    marks = [mark for pattern, mark in _MARKS.items() if fnmatchcase(path.name, pattern)]
    if not marks or command_of(path.parent) is None:
        return False
    saved = path.with_name("result.json").stat().st_mtime
    return marks[0] in _start(path) and path.stat().st_mtime < saved + _TOGETHER


def _start(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(20_000)
    return b""
