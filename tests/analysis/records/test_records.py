"""Loggers' files are read right, or refused with the option that settles the doubt."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heatcell import InputError
from heatcell.analysis.records.formats import text
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.reading import read
from support import DATA

CLEAN = np.loadtxt(DATA / "needle-clean.csv", delimiter=",", skiprows=1)


@pytest.fixture
def logs(tmp_path):
    def of(content, sensors=("probe",), **hints):
        path = tmp_path / "record.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, sensors, ["needle"], Hints(**hints))

    return of


def celsius(log, sensor="probe"):
    return log.temperatures[sensor] - 273.15


def rising(count=30):
    return [f"{second},{20 + 0.01 * second:.3f}" for second in range(count)]


def table(rows, head="time [s],probe [degC]"):
    return "\n".join([head, *rows])


@pytest.mark.parametrize("name", ["clean.csv", "spreadsheet.csv", "instrument.dwl"])
def test_three_forms_hold_the_same_readings(name):
    (log,) = read(DATA / f"needle-{name}", ["probe"], ["needle"])
    assert log.time == pytest.approx(CLEAN[:, 0], abs=1e-5)
    assert celsius(log) == pytest.approx(CLEAN[:, 1], abs=1e-9)
    assert (log.power, log.losses) == (None, ())


def test_the_logger_file_has_timestamps_power_and_two_faults():
    hints = Hints(columns={"probe": "t_NEEDLE"})
    (log,) = read(DATA / "needle-logger.dat", ["probe", "spare"], ["needle"], hints)
    assert log.time - log.time[0] == pytest.approx(np.arange(721))
    assert np.flatnonzero(np.isnan(celsius(log))).tolist() == [200, 431]
    assert np.flatnonzero(log.power.channel.values).tolist() == list(range(120, 420))
    assert log.power.dimension.unit == "W/m"
    assert "line 205 (2 × 'NAN')" in log.losses[0]
    assert "Sensor spare has no column, and is skipped." in log.notes


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_tables_read_back_in_any_dialect(tmp_path_factory, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    separator, mark = pick(",", ";", "\t", "|", "  "), pick(".", ",")
    time_unit, per_second = pick(("s", 1), ("min", 1 / 60), ("ms", 1000), ("h", 1 / 3600))
    unit, factor, zero = pick(("°C", 1, 0), ("degC", 1, 0), ("K", 1, 273.15), ("°F", 1.8, 32))
    style = pick("{} [{}]", "{} ({})", "{}/{}", "{}_{}", None)
    form, count = pick("{:.9f}", "{:.10e}", "{:.11g}"), pick(2, 7, 40)
    random = np.random.default_rng(data.draw(st.integers(0, 999)))
    time = np.cumsum(random.integers(1, 90, count)) - pick(0, 100)
    values = pick(-40, 0, 21, 300) + np.cumsum(random.normal(0, 0.1, count))

    columns = [
        ("Time", time_unit, time * per_second),
        (pick("probe", "PROBE"), unit, values * factor + zero),
        ("other", "V", random.normal(0, 5, count)),
    ]
    columns = data.draw(st.permutations(columns[: pick(2, 3)]))
    names, units, numbers = zip(*columns, strict=True)
    rows = [list(map(style.format, names, units))] if style else [names, units]
    for row in zip(*numbers, strict=True):
        rows.append([form.format(value).replace(".", mark) for value in row])
    if separator == "  ":
        lines = [separator.join(cell.rjust(20) for cell in row) for row in rows]
    else:
        buffer, quoting = io.StringIO(), pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
        csv.writer(buffer, delimiter=separator, quoting=quoting).writerows(rows)
        lines = buffer.getvalue().splitlines()
    above = pick([], ["Messung März", ""], ["# Exported: 2026-01-18", "# Gain: 4.5"], ["12", "0.5"])
    content = pick("\n", "\r\n", "\r").join([*above, *lines, *pick([], [""], ["", " "])])
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes(content.encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")))

    (log,) = read(path, ["probe"])
    assert log.time == pytest.approx(time, abs=1e-4)
    assert celsius(log) == pytest.approx(values, abs=1e-6)
    assert log.losses == ()


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(
    first=st.datetimes(datetime(2001, 1, 1), datetime(2060, 1, 1)),
    step=st.sampled_from([1, 7, 600, 7200]),
    form=st.sampled_from(
        [
            ("%Y-%m-%d %H:%M:%S", None),
            ("%Y-%m-%dT%H:%M:%S.%f+05:30", None),
            ("%Y/%m/%d %H:%M:%S", None),
            ("%d %b %Y %H:%M:%S", None),
            ("%d.%m.%Y %H:%M:%S", "day-first"),
            ("%d/%m/%y;%H:%M:%S", "day-first"),
            ("%m/%d/%Y %I:%M:%S %p", "month-first"),
            ("%H:%M:%S", None),
        ]
    ),
    told=st.booleans(),
)
def test_timestamps_are_read_right_or_refused(tmp_path_factory, first, step, form, told):
    stamps = [(first + timedelta(seconds=step * k)).strftime(form[0]) for k in range(30)]
    head = "date;time;probe [K]" if ";" in form[0] else "timestamp;probe [K]"
    path = tmp_path_factory.getbasetemp() / "stamps.txt"
    path.write_text(table([f"{stamp};300.5" for stamp in stamps], head))
    try:
        (log,) = read(path, ["probe"], hints=Hints(dates=form[1] if told else None))
    except InputError as error:
        refusal = str(error)
    else:
        refusal = ""
        assert log.time - log.time[0] == pytest.approx(step * np.arange(30), abs=1e-5)
    assert not refusal or (form[1] and not told and "--dates day-first" in refusal)


@pytest.mark.parametrize(
    ("content", "hints", "cure"),
    [
        ("0,20.0\n1,20.5", {}, "--column 'probe=COLUMN"),
        ("0,20.0\n1,20.5", {"columns": {"probe": "2 [degC]"}}, "--time '1 \\[UNIT\\]'"),
        ("time,probe [degC]\n0,20\n1,21", {}, "no unit.*--time"),
        ("time [s],probe\n0,20\n1,21", {}, "no unit.*--column"),
        ("time [s],probe [uV]\n0,20\n1,21", {}, "--column.*sensitivity"),
        ("time [s],probe [K],PROBE [K],x\n0,290,290,1", {"sensors": ["Probe"]}, "by its number"),
        ("a [s],b [min],probe [K]\n0,0,290\n60,1,291", {}, "could each be the time"),
        ("time,probe [K]\n10:01,290\n10:02,291", {}, "h:min"),
        ("time,probe [K]\n03/04/2026 23:59,290\n04/04/2026 00:00,291", {}, "--dates"),
        ("time,probe [K]\n03/14/2026 23:59,290", {"dates": "day-first"}, "correct --dates"),
        ("time [s];probe [K]\n998;290\n999;290\n1,000;291", {}, "--decimal"),
        ("time [s],probe [degC]\n0,21,301\n1,21,517", {}, "both separator and decimal mark"),
        ("time [s],probe [K],P1 [W],P2 [W]\n0,290,1,2", {}, "could each be the power"),
        ("time [s],probe [K],power\n0,290,1", {}, "--power"),
        ("time [s],probe [K]\n0,290", {"columns": {"prob": "2"}}, "did you mean 'probe'"),
        ("time [s],probe [K]\n0,290", {"time": "tme"}, "did you mean 'time'"),
        ("time [s],probe [K]\n0,290", {"encoding": "klingon"}, "--encoding"),
        ("time [s],probe [K]\n0,-999\n1,-999", {}, "no usable value"),
        ("time [s],probe [K]\n", {}, "no rows of numbers"),
        (b"", {}, "is empty"),
        (bytes(range(256)) * 9, {}, "not a text file"),
        (b"PK\x03\x04 cut short", {}, "not a readable .xlsx"),
    ],
)
def test_doubt_is_refused_with_its_cure(logs, content, hints, cure):
    with pytest.raises(InputError, match=cure):
        logs(content, **hints)


def test_columns_by_number_are_averaged_and_power_is_a_fraction(logs):
    content = "#1\ndouble data(3, 4)\n0\t22\t21\t0\n60\t23\t22\t0.5\n120\t25\t23\t1.01\n"
    (log,) = logs(content, time="1 [s]", columns={"probe": "2+3 [degC]"}, power="4 [1056 W]")
    assert celsius(log) == pytest.approx([21.5, 22.5, 24.0])
    assert log.power.channel.values == pytest.approx([0, 528, 1066.56])


@pytest.mark.parametrize("head", ["id,day,hhmm,sec,probe [degC]", ""])
def test_day_hhmm_and_seconds_cross_midnight_and_the_new_year(logs, head):
    rows = ["101,365,2359,50,20.1", "101,1,0,0,20.2", "101,1,0,10,20.3", "101,1,100,0.5,20.4"]
    hints = {} if head else {"time": "2+3+4", "columns": {"probe": "5 [degC]"}}
    (log,) = logs(table(rows, head), **hints)
    assert log.time - log.time[0] == pytest.approx([0, 10, 20, 3610.5])


@pytest.mark.parametrize("fault", ["-999", "-3.4E+12", "9999", "85", "#N/A", "", "inf", "57.3"])
@pytest.mark.parametrize("row", [0, 11, 29])
def test_a_fault_is_counted_and_not_read(logs, fault, row):
    rows = rising()
    rows[row] = f"{row},{fault}"
    (log,) = logs(table(rows))
    assert np.flatnonzero(np.isnan(celsius(log))).tolist() == [row]
    assert f"1 of 30 rows, first in line {row + 2}" in log.losses[0]


@pytest.mark.parametrize("first", ["0", "n/a,20.0"])
def test_a_broken_first_row_is_no_heading(logs, first):
    (log,) = logs(table([first, *rising()[1:]]))
    assert "first in line 2" in log.losses[0]


def test_a_code_among_readings_like_it_is_a_reading(logs):
    (log,) = logs(table(f"{k},{84 + k / 10}" for k in range(30)))
    assert celsius(log)[10] == pytest.approx(85)


def test_broken_rows_are_counted(logs):
    rows = rising()
    rows[5], rows[9], rows[20] = "5,20,050", 'power cut, "ask', "2000,20.2"
    (log,) = logs(table([*rows, "Total,603"]))
    assert log.time.tolist() == [k for k in range(30) if k not in (5, 9, 20)]
    assert log.losses == (
        "1 row is dropped for the wrong number of fields, first in line 7",
        "3 rows are dropped for no usable time, first in line 11",
    )


def test_a_missing_field_between_spaces_does_not_shift_the_others(logs):
    rows = [f"{k}  20.{k}  4.5" for k in range(9)]
    rows[4] = "4        4.5"
    (log,) = logs(table(rows, "t[s]  probe[°C]  U[V]"))
    assert celsius(log) == pytest.approx([20 + k / 10 for k in range(9) if k != 4])


def test_a_restarting_timer_or_a_run_column_splits_the_runs(logs):
    first, second = logs(table([*rising(12), "time [s],probe [degC]", *rising(20)]))
    assert [(log.label, len(log.time)) for log in (first, second)] == [("1", 12), ("2", 20)]
    named = logs("run,time (s),probe (K)\nair,0,300\nair,1,299\nwater,2,300\nwater,3,295")
    assert [(log.label, log.time.tolist()) for log in named] == [("air", [0, 1]), ("water", [2, 3])]


def test_newest_first_is_turned_round(logs):
    (log,) = logs(table(rising()[::-1]))
    assert log.time.tolist() == list(range(30))


def test_microvolts_become_rises(logs):
    (log,) = logs("t [s],probe [mV]\n0,0\n1,0.081", columns={"probe": "2 [40.5 uV/K]"})
    assert log.temperatures["probe"] == pytest.approx([0, 2])
    assert log.rises == {"probe"}


@pytest.mark.parametrize("cells", ["999;1.000;1.001,5", "999;1,000;1,001.5", "999;1 000;1 001,5"])
def test_thousands_separators(logs, cells):
    (log,) = logs(table((f"{cell};300" for cell in cells.split(";")), "t [s];probe [K]"))
    assert log.time.tolist() == [999, 1000, 1001.5]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Температура зонда"), ("cp932", "温度センサー"), ("gbk", "温度")],
)
def test_code_pages(logs, encoding, name):
    unit = "°C" if encoding == "cp1251" else "℃"
    (log,) = logs(table(rising(), f"t [s],{name} [{unit}]").encode(encoding), [name])
    assert celsius(log, name)[-1] == pytest.approx(20.29)


def test_a_workbook_with_dates_and_several_sheets(logs):
    book = openpyxl.Workbook()
    book.active.append(["Notes on 3 runs"])

    def add(title):
        sheet = book.create_sheet(title)
        for row in (["Needle"], [], ["When", "Probe (°C)"]):
            sheet.append(row)
        for second, value in CLEAN[:50].tolist():
            sheet.append([datetime(2026, 3, 31, 23, 59, 40) + timedelta(seconds=second), value])
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()

    (log,) = logs(add("dry"))
    assert log.time - log.time[0] == pytest.approx(CLEAN[:50, 0], abs=1e-3)
    assert celsius(log) == pytest.approx(CLEAN[:50, 1])
    with pytest.raises(InputError, match=r"dry, wet .*--sheet"):
        logs(both := add("wet"))
    assert "sheet 'wet'" in logs(both, sheet="wet")[0].notes[0]


@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_BYTES"])
def test_a_record_past_the_limit_is_refused(logs, monkeypatch, limit):
    monkeypatch.setattr(text, limit, 20)
    with pytest.raises(InputError, match=r"more than 20 .*the limit"):
        logs(table(rising()))
