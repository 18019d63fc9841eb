"""The case file's JSON Schema takes what heatcell takes, and marks common slips."""

import json
import tomllib

import pytest

import heatcell
from heatcell.cells.case.files import builtin_table
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.tables import as_table
from support import ROOT, in_process

jsonschema = pytest.importorskip("jsonschema")


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(in_process("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_every_built_in_and_released_case_passes(validator):
    for name in heatcell.cases():
        validator.validate(builtin_table(name))
        validator.validate(as_table(heatcell.load(name)))
    for path in (ROOT / "tests" / "released").glob("*/cases/*.toml"):
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "slip",
    [
        {"cell.lenght": "60 mm"},
        {"cell.length": 60},
        {"cell.length": None},
        {"cell.kind": "plate"},
        {"method.name": "line source"},
        {"method.window": ["60 s"]},
        {"runs.main.boundary.top": "adiabatic"},
        {"runs.main.stages.1.power.needle": {"ramp": "4 W/m"}},
    ],
    ids=str,
)
def test_it_marks_what_heatcell_refuses(validator, slip):
    table = with_overrides(builtin_table("needle-in-sand"), slip)
    assert not validator.is_valid(table)
    with pytest.raises(heatcell.InputError):
        heatcell.Case(**table)
