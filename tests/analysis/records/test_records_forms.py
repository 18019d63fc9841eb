"""Counters, quoted line breaks, excluded lines, LabVIEW, runs side by side, and hints."""

import io
import math

import numpy as np
import openpyxl
import pytest

from heatcell import InputError
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.reading import read

CURVE = [round(20 + math.log(1 + k / 3), 3) for k in range(30)]
ROWS = [f"{k},{value}" for k, value in enumerate(CURVE)]


@pytest.fixture
def logs(tmp_path):
    def of(*lines, sensors=("probe",), side_by_side=False, **hints):
        path = tmp_path / "record.txt"
        path.write_bytes(lines[0] if isinstance(lines[0], bytes) else "\n".join(lines).encode())
        return read(path, sensors, ["needle"], Hints(**hints), side_by_side=side_by_side)

    return of


def celsius(log):
    return (log.temperatures["probe"] - 273.15).round(6).tolist()


def summary(logs):
    return [(log.label, log.time.round(6).tolist(), celsius(log)) for log in logs]


@pytest.mark.parametrize("head", ["#", "", "n"])
def test_a_counter_is_named_and_can_be_scaled(logs, head):
    lines = f"{head},probe [degC]", *ROWS
    with pytest.raises(InputError, match=r"column 1.* could be.*'1 \[STEP s\]'.*--time none"):
        logs(*lines)
    assert logs(*lines, time="1 [0.5 min]")[0].time.tolist() == [30 * k for k in range(30)]
    assert logs(*lines, time="none")[0].time is None


@pytest.mark.parametrize("form", ["{}", "{};21,5;ok"])
@pytest.mark.parametrize("mark", ".,")
def test_a_file_may_have_no_time(logs, form, mark):
    head = "probe [degC]" + ";room;note" * (";" in form)
    (log,) = logs(head, *(form.format(value).replace(".", mark) for value in CURVE))
    assert (log.time, celsius(log), log.losses) == (None, CURVE, ())


@pytest.mark.parametrize("form", ["{k}e-3", "20260331T1000{k:02}", "-{k}"])
def test_whatever_could_be_the_time_is_not_passed_over(logs, form):
    with pytest.raises(InputError, match="column 2 'x' could be"):
        logs("probe [degC],x", *(f"{v},{form.format(k=k)}" for k, v in enumerate(CURVE)))


@pytest.mark.parametrize("form", ["5/20/2025 09:15:{}", "2025-05-20 09:15:{}", "9:15:{} PM"])
@pytest.mark.parametrize("cells", [("03:005", "03:250", "04:050"), ("03:5", "03:250", "04:50")])
def test_milliseconds_after_a_colon(logs, form, cells):
    (log,) = logs("Time,probe (C)", *(f"{form.format(cell)},20" for cell in cells))
    assert log.time - log.time[0] == pytest.approx([0, 0.245, 1.045], abs=1e-6)


def test_four_pairs_of_digits_are_refused(logs):
    with pytest.raises(InputError, match="hundredths"):
        logs("Time,probe (C)", "00:09:15:03,20", "00:09:15:04,21")


@pytest.mark.parametrize("row", [0, 3, 20, 29])
@pytest.mark.parametrize("note", ['"checked\nok"', '"a, ""b""\n\n12 V\n"'])
@pytest.mark.parametrize("form", ["{0},{1}", "{1},{0}"])
def test_a_quoted_line_break_stays_in_its_cell(logs, row, note, form):
    lines = [form.format(line, note * (k == row)) for k, line in enumerate(ROWS)]
    head = form.format('"time\n(s)","probe\n(°C)"', "note")
    (log,) = logs(head, *lines, form.format("30,NAN", ""))
    assert celsius(log)[:-1] == CURVE
    (loss,) = log.losses
    assert f"line {34 + note.count(chr(10))} " in loss


@pytest.mark.parametrize("later", [5, 6, 20])
@pytest.mark.parametrize("form", ["{0},{1}", "{1},{0}"])
def test_stray_quotes_swallow_nothing(logs, later, form):
    notes = {4: '"open', later: 'pipe 2"'}
    lines = [form.format(line, notes.get(k, "")) for k, line in enumerate(ROWS)]
    (log,) = logs(form.format("t [s],probe [degC]", "note"), *lines)
    assert (celsius(log), log.losses) == (CURVE, ())


def test_excluded_lines_are_not_judged(logs):
    rows = ["500,80", "501,-999", *ROWS[:10], "door open", *ROWS[10:]]
    (log,) = logs("t [s],probe [degC]", *rows, excluded_lines=((1, 3), (14, 15)))
    assert (celsius(log), log.losses) == (CURVE[:10] + CURVE[11:], ())
    assert "4 lines are left out by --exclude." in log.notes
    with pytest.raises(InputError, match="correct --exclude"):
        logs("t [s],probe [degC]", *rows, excluded_lines=((2, 99),))


def test_without_a_time_the_rows_keep_their_places(logs):
    (log,) = logs("probe [degC]", *map(str, CURVE), excluded_lines=((2, 2), (5, 6)))
    expected = [np.nan if k in (0, 3, 4) else value for k, value in enumerate(CURVE)]
    assert celsius(log) == pytest.approx(expected, nan_ok=True)


def test_a_single_column_may_start_with_a_fault_but_not_hold_remarks(logs):
    (log,) = logs("probe [degC]", "NaN", "20.5", "21.5")
    assert celsius(log) == pytest.approx([np.nan, 20.5, 21.5], nan_ok=True)
    with pytest.raises(InputError, match="text among its readings, first in line 12"):
        logs("probe [degC]", *map(str, CURVE[:10]), "second run", *map(str, CURVE))


def test_a_sheets_rows_are_counted_from_its_top(logs):
    book = openpyxl.Workbook()
    for row, cells in enumerate([("t [s]", "probe [degC]"), (0, 20), (1, 99), (2, 22)], 4):
        for column, cell in enumerate(cells, 2):
            book.active.cell(row, column, cell)
    book.save(buffer := io.BytesIO())
    assert summary(logs(buffer.getvalue(), excluded_lines=((6, 6),))) == [("1", [0, 2], [20, 22])]


def labview(columns, *segments, separator="\t", mark="."):
    lines = ["LabVIEW Measurement|", "Writer_Version|2"]
    lines += [f"Separator|{'Comma' if separator == ',' else 'Tab'}", "Decimal_Separator|."]
    lines += [f"X_Columns|{columns}", "Date|2026/03/31", "***End_of_Header***|", "|"]
    gap = "||" if columns == "Multi" else "|"
    for clock, start, values in segments:
        tags = {"Samples": len(values), "Date": "2026/03/31", "Time": clock, "X_Dimension": "Time"}
        tags |= {"X0": f"{start:.4E}", "Delta_X": "0.500000"}
        lines += ["Channels|2|", *(f"{tag}|{text}{gap}{text}|" for tag, text in tags.items())]
        lines += [f"Y_Unit_Label|Volts{gap}Deg C|", "***End_of_Header***||"]
        lines += [f"X_Value|supply{gap.replace('||', '|X_Value|')}probe|Comment"]
        for k, value in enumerate(values):
            x = "" if columns == "No" else f"{start + k / 2:.6f}"
            middle = f"|{x}|" if columns == "Multi" else "|"
            lines.append(f"{x}|5.000{middle}{value:.3f}" + "|run 2 of 3" * (k == 0))
        lines.append("")
    return "\n".join(lines).replace(".", mark).replace("|", separator)


@pytest.mark.parametrize("columns", ["No", "One", "Multi"])
@pytest.mark.parametrize("style", [{}, {"mark": ","}, {"separator": ","}])
def test_labview_segments_are_runs_unless_they_follow_at_once(logs, columns, style):
    segments = [
        ("10:00:00.25", 0, [20, 21]),
        ("10:00:01.25", 1, [22, 23]),
        ("10:00:02.25", 0, [24, 25]),
        ("11:00:00.00", 0, [30, 31]),
        ("12:00:00.00", 3600, [40, 41]),
    ]
    found = logs(labview(columns, *segments, **style))
    assert summary(found) == [
        ("1", [0, 0.5, 1, 1.5, 2, 2.5], [20, 21, 22, 23, 24, 25]),
        ("2", [0, 0.5], [30, 31]),
        ("3", [3600, 3600.5], [40, 41]),
    ]
    assert not any(log.losses for log in found)


def test_labview_times_are_never_made_up(logs):
    content = labview("No", ("10:00:00", 0, [20, 21, 22]))
    assert summary(logs(content, excluded_lines=((20, 20),))) == [("1", [0, 1], [20, 22])]
    loop = content.replace("Samples\t3\t3", "Samples\t1\t1").replace("0.500000", "1.000000")
    assert logs(loop)[0].time is None
    apart = labview("Multi", ("10:00:00", 0, [20, 21, 22])).replace("\t1.000000\t", "\t4.0\t")
    assert logs(apart)[0].time.tolist() == [0, 0.5, 4]
    with pytest.raises(InputError, match="different times"):
        logs(apart, power="supply^2 / 10 ohm")


@pytest.mark.parametrize("gap", [[], [None]])
@pytest.mark.parametrize("sizes", [(30, 4, 12), (4, 30, 12), (3, 3, 30)])
@pytest.mark.parametrize("titles", [None, ["dry", "damp", "wet"]])
@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize("is_workbook", [False, True])
def test_runs_side_by_side(logs, gap, sizes, titles, is_shared, is_workbook):
    def row(time, cells):
        own = [[cell] if is_shared else [None if cell is None else time, cell] for cell in cells]
        return [time] * is_shared + [cell for group in own for cell in (*group, *gap)]

    rows = [row("time [s]", ["probe [degC]"] * 3)]
    for k, value in enumerate(CURVE):
        rows.append(row(k, [value + run if k < size else None for run, size in enumerate(sizes)]))
    if titles:
        rest = [None] * (not is_shared) + gap
        rows.insert(0, [None] * is_shared + [cell for one in titles for cell in (one, *rest)])
    if is_workbook:
        book = openpyxl.Workbook()
        for one in rows:
            book.active.append(one)
        book.save(buffer := io.BytesIO())
        found = logs(buffer.getvalue())
    else:
        found = logs(*(",".join("" if cell is None else str(cell) for cell in one) for one in rows))
    assert [log.label for log in found] == (titles or ["1", "2", "3"])
    for run, (log, size) in enumerate(zip(found, sizes, strict=True)):
        assert (log.time.tolist(), log.losses) == (list(range(size)), ())
        assert celsius(log) == pytest.approx(np.add(CURVE[:size], run))


@pytest.mark.parametrize(
    ("head", "hints"),
    [
        ("t1 [s],probe 1 [degC],,t2 [s],probe 2 [degC]", {}),
        ("Time,Temp,,Time,Temp", {"time": "Time [s]", "columns": {"probe": "2 [degC]"}}),
        ("", {"time": "1 [s]", "columns": {"probe": "2 [degC]"}, "side_by_side": True}),
    ],
)
def test_options_hold_for_every_run(logs, head, hints):
    found = logs(head, "0,20,,0,30", "1,21,,2,31", **hints)
    assert summary(found) == [("1", [0, 1], [20, 21]), ("2", [0, 2], [30, 31])]
    assert "column 5" in found[1].notes[2]


def test_sensors_side_by_side_are_no_runs(logs):
    lines = "t [s],T [K],t [s],T [K]", "0,300,0,310", "1,301,1,311"
    hints = {"sensors": "ab", "columns": {"a": "2", "b": "4"}}
    with pytest.raises(InputError, match="could each be the time"):
        logs(*lines, **hints)
    assert logs(*lines, time="1", **hints)[0].temperatures["b"].tolist() == [310, 311]
    with pytest.raises(InputError, match="could each be the power"):
        logs("t [s],probe [K],P [W],P [W]", "0,300,1,2")


@pytest.mark.parametrize(
    ("head", "form", "proposed"),
    [
        ("Run,Air Temp,Needle Temp,t [s]", "7,{noise},{curve},{k}", "3 [UNIT]"),
        ("t [s],A [degC],B [degC]", "{k},{drift},{curve}", "B"),
        ("", "78,{k},{noise},{curve}", "4 [UNIT]"),
        ("t [s],A [degC],B [degC]", "{k},{curve},{curve}", "COLUMN"),
        ("t [s],A [degC]", "{k},{noise}", "COLUMN"),
        ("t [s],junction [degC],U [V]", "{k},{curve},{noise}", "COLUMN"),
        ("", "{curve},{noise}", "COLUMN"),
    ],
)
def test_a_column_is_proposed_only_with_grounds(logs, head, form, proposed):
    noise = np.random.default_rng(1).normal(20, 0.003, 30).round(3)
    rows = (
        form.format(k=k, curve=value, noise=noise[k], drift=20 + k / 200)
        for k, value in enumerate(CURVE)
    )
    with pytest.raises(InputError) as refusal:
        logs(head, *rows)
    assert f"--column 'probe={proposed}'" in str(refusal.value)
