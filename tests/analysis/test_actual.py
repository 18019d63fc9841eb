"""A cell that is not as its case states it."""

import pint
import pytest

import heatcell
from support import DATA

FOLDER = DATA / "instruments"
PLACE, POWER = "sensors.t.at.1", "runs.main.stages.1.power.wire"
WATER = {"calibration.material": "water"}


def probe(overrides):
    """A line source, and a point 6 mm from it."""
    line = {"cell.layers.heater.material": "soil", "cell.layers.heater.radius": "0.05 mm"}
    bare = {"cell.inclusions": [], **line, **overrides}
    return heatcell.load(FOLDER / "deflection-called-formula.toml", bare)


def wire(overrides):
    quick = {"runs.main.boundary": {}, "runs.main.interval": "20 ms"}
    return heatcell.load("platinum-hot-wire", quick | overrides)


def conductivity(case):
    return heatcell.budget(case).quantities["conductivity"]


def factor(overrides, base):
    """Return by what some overrides multiply a wire's reading."""
    return conductivity(wire(base | overrides)).apparent / conductivity(wire(base)).apparent


@pytest.mark.parametrize(
    "bent",
    [
        {f"actual.{PLACE}": "+0.3 mm"},
        {f"actual.{PLACE}": "+5 %"},
        {PLACE: "6.3 mm", "method.distance": "6 mm"},
        {PLACE: "-6 mm", f"actual.{PLACE}": "-0.3 mm"},
        {f"actual.{PLACE}": pint.Quantity(6.3, "mm")},
    ],
)
def test_a_bent_needle_is_not_blamed_on_the_formula(bent):
    found = heatcell.budget(probe(bent)).quantities
    for name, exact in {"heat_capacity": 1.05**2 - 1, "diffusivity": 1.05**-2 - 1}.items():
        assert found[name].bias == pytest.approx(exact, abs=1e-4)
        assert found[name].causes["as_built"].share == pytest.approx(exact, abs=1e-4)
        assert abs(found[name].causes["formula"].share) < 1e-4


def test_a_wrong_thickness():
    thick = {"actual.cell.layers.sample.thickness": "+2 %", "runs.main.boundary.side": "insulated"}
    found = conductivity(heatcell.load("single-hot-plate", thick))
    alone = found.causes["as_built"].alone / (1 + found.causes["formula"].share)
    assert alone == pytest.approx(1 / 1.02 - 1, abs=1e-4)


@pytest.mark.parametrize(("entry", "values"), [("+1 %", "-5%,5%"), ("6 mm", "5.7mm,6.3mm")])
def test_a_sweep_varies_an_entry_as_it_is_written(entry, values):
    rows = heatcell.sweep(probe({f"actual.{PLACE}": entry}), {f"actual.{PLACE}": values}).rows
    shares = [row.quantities["heat_capacity"].causes["as_built"].share for row in rows]
    assert [shares[0], shares[-1]] == pytest.approx([0.95**2 - 1, 1.05**2 - 1], abs=1e-4)


def test_a_sweep_does_not_take_a_negative_value_for_a_change():
    path = "actual.sensors.t.at.2"
    case = probe({"sensors.t.at.2": "1 mm", path: "2 mm"})
    below, above = heatcell.sweep(case, {path: "-2mm,2mm"}).rows
    assert "would be read as a change" in below.error
    assert above.error is None


def test_another_sample_is_no_error_of_the_formula():
    found = conductivity(wire({"actual.materials.toluene.conductivity": "+5 %"}))
    plain = conductivity(wire({}))
    assert found.true == pytest.approx(1.05 * plain.true)
    assert found.causes["formula"].share == pytest.approx(plain.causes["formula"].share, abs=1e-6)
    assert abs(found.causes["as_built"].share) < 1e-3


def test_a_calibration_cancels_a_wattmeters_error_even_at_another_power():
    wrong = {f"actual.{POWER}": "+2 %"}
    assert factor(wrong, {}) == pytest.approx(1 / 1.02)
    assert factor(wrong, WATER | {f"calibration.set.{POWER}": "2 W/m"}) == pytest.approx(1)


def test_a_calibration_passes_on_the_error_of_its_known_material():
    case = wire(WATER | {"actual.materials.water.conductivity": "+2 %"})
    budget = heatcell.budget(case)
    found = budget.quantities["conductivity"]
    assert found.apparent / conductivity(wire(WATER)).apparent == pytest.approx(1 / 1.02, abs=2e-4)
    assert found.calibration.changes["as_built"] == pytest.approx(1 / 1.02 - 1, abs=1e-3)
    assert budget.details["calibration_factor"] == pytest.approx(found.calibration.factor)


def test_a_calibration_does_not_cancel_the_specimens_wrong_thickness():
    thick = {"actual.cell.layers.specimen.thickness": "+2 %"}
    found, plain = (conductivity(heatcell.load("heat-flow-meter", one)) for one in (thick, {}))
    assert found.calibration.factor == pytest.approx(plain.calibration.factor)
    assert found.apparent < 0.985 * plain.apparent


def test_an_uncertainty_acts_through_a_change():
    case = wire({f"actual.{POWER}": "+2 %", f"uncertainty.{POWER}": "1 %"})
    found = heatcell.budget(case, trials=0).uncertainty["conductivity"]
    assert found.standard / found.value == pytest.approx(0.01, rel=0.01)


def test_a_fit_models_the_real_cell_and_its_formula_reads_the_stated_one(simulated):
    case = wire({f"actual.{POWER}": "+2 %"})
    record, budget = simulated(heatcell.simulate(case)), conductivity(case)
    fit = heatcell.fit(case, record)
    assert fit.model["materials.toluene.conductivity"].value == pytest.approx(budget.true, rel=1e-3)
    assert fit.formula["conductivity"].value == pytest.approx(budget.apparent, rel=1e-3)
    with pytest.raises(heatcell.InputError, match="a fit finds what is really there"):
        heatcell.fit(case, record, free=[POWER])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"actual.method.sensor": "t"}, "cannot differ"),
        ({"actual.runs.main.stages.1.duration": "+1 s"}, "cannot differ"),
        ({"actual.sensors.t.noise": "1 mK"}, "state it as it really is"),
        ({"actual.sensors.t.at.2": "+2 %"}, "is zero"),
        ({"actual.cell.lenght": "+1 mm"}, "did you mean 'cell.length'"),
        ({PLACE: "-6 mm", f"actual.{PLACE}": "-6.3 mm"}, "looks like a value"),
        (
            {
                "runs.main.boundary.side": {"temperature": "-9 degC"},
                "actual.runs.main.boundary.side.temperature": "-10 degC",
            },
            "looks like a value",
        ),
        ({f"actual.{PLACE}": "6.3 mm", f"uncertainty.{PLACE}": "1 %"}, "would have no effect"),
        (
            {"actual.sensors.t.at": ["6.3 mm", "0 m", "0 m"], f"uncertainty.{PLACE}": "1 %"},
            "would have no effect",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(overrides, message):
    with pytest.raises(heatcell.InputError, match=message):
        probe(overrides)
