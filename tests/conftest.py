"""Fixtures that write records."""

import numpy as np
import pytest

from heatcell.commands.simulate.view import tables
from heatcell.reporting.output import as_csv


@pytest.fixture
def record(tmp_path):
    def write(*columns, head="time [s],probe [K]", name="record.csv"):
        np.savetxt(
            tmp_path / name, np.column_stack(columns), "%.10g", ",", header=head, comments=""
        )
        return tmp_path / name

    return write


@pytest.fixture
def simulated(tmp_path):
    def write(simulation):
        (path := tmp_path / "readings.csv").write_bytes(as_csv(tables(simulation)["readings.csv"]))
        return path

    return write
