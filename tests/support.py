"""What the tests share."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from heatcell.cli import main

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
CARE = DATA / "care"
WIRE = CARE / "wire.toml"


def launch(*command, ranks=1, timeout=240, **options):
    """Run a program of this environment, on several ranks if asked, and return how it ended."""
    launcher = [BIN / "mpiexec", "-n", ranks] if ranks > 1 else []
    words = [str(word) for word in (*launcher, BIN / command[0], *command[1:])]
    return subprocess.run(
        words, capture_output=True, text=True, timeout=timeout, check=False, **options
    )


def cli(*arguments, **options):
    return launch("heatcell", *arguments, **options)


def cli_json(*arguments, **options):
    """Run a command that must succeed, and return the one object that it prints."""
    done = cli(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def curves(simulation, run=0):
    """Return a run's temperatures, by sensor and reading."""
    return np.array(list(list(simulation.runs.values())[run].sensors.values()))


def mm(*lengths):
    return [f"{length} mm" for length in lengths]


def in_process(*words):
    """Run a command without starting Python again, and return how it ended."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["heatcell", *map(str, words)]),
        mock.patch.dict(os.environ),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    texts = (stream.buffer.getvalue().decode() for stream in (out, err))
    return subprocess.CompletedProcess(words, ending.value.code or 0, *texts)
