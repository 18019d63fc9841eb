"""A benchmark in words and rounded numbers, for the terminal and the report."""

from collections.abc import Sequence

from heatcell.benchmarks.results import (
    Benchmark,
    Comparison,
    Lead,
    Measurement,
    Race,
    Scaling,
    labelled,
)

type Table = tuple[Sequence[str], list[Sequence[str]]]

LEADS = "A peer's time over heatcell's"


def machine(run: Benchmark) -> str:
    own = run.machine
    nodes = "" if own.nodes == 1 else f"{own.nodes} nodes of "
    return f"{own.processor}: {nodes}{own.cores} cores, {own.memory / 1e9:.0f} GB"


def verdict(run: Benchmark) -> str:
    right = [one.is_right for one in labelled(run).values()]
    total, good = len(right) + len(run.failures), sum(right)
    if good < total:
        return f"{total - good} of {total} cases failed, or are wrong by more than they state."
    every = "The case is within its" if total == 1 else f"All {total} cases are within their"
    return f"{every} stated error."


def seconds(value: float) -> str:
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"


def gigabytes(size: int) -> str:
    return f"{size / 1e9:.2f}"


def per_solve(case: Measurement) -> str:
    return f"{case.iterations / case.solves:.1f}" if case.iterations else "direct"


def case_table(cases: Sequence[Measurement]) -> Table:
    heads = "case", "unknowns", "error", "iter./solve", "time, s", "peak, GB"
    return heads, [
        (
            one.name,
            f"{one.unknowns:,}",
            f"{one.error:.1e}",
            per_solve(one),
            seconds(one.seconds),
            gigabytes(one.peak_memory),
        )
        for one in cases
    ]


def scaling_title(study: Scaling) -> str:
    return f"{study.kind.capitalize()} scaling of {study.points[0].name}"


def scaling_table(study: Scaling) -> Table:
    heads = "ranks", "unknowns", "iter./solve", "time, s", "speed-up", "efficiency"
    return heads, [
        (
            str(one.ranks),
            f"{one.unknowns:,}",
            per_solve(one),
            seconds(one.seconds),
            f"{speed_up:.2f}",
            f"{100 * speed_up * study.points[0].ranks / one.ranks:.0f} %",
        )
        for one, speed_up in zip(study.points, study.speed_ups, strict=True)
    ]


def race_title(race: Race) -> str:
    return f"{race.case}, {race.dimension}-D"


def lead_table(races: Sequence[Race]) -> Table:
    def ratio(lead: Lead) -> str:
        return f"{'' if lead.is_reached else 'over '}{lead.ratio:.{2 if lead.ratio < 10 else 0}f}"

    heads = "case", "peer", "our error", "at that error", "at our tolerance"
    return heads, [
        (race_title(race), equal.peer, f"{equal.error:.1e}", ratio(equal), ratio(promised))
        for race in races
        for equal, promised in zip(race.leads[::2], race.leads[1::2], strict=True)
    ]


def judgement(comparison: Comparison) -> str:
    cases = {change.case for change in comparison.changes}
    if worse := {change.case for change in comparison.changes if change.is_regression}:
        return f"There are regressions in {len(worse)} of {len(cases)} cases."
    judged = "accuracy, work or time" if comparison.times_compared else "accuracy or work"
    return f"No regression in {judged}, in {len(cases)} case{'s' * (len(cases) > 1)}."


def ratio_table(comparison: Comparison) -> Table:
    """Return each case's new figures over its old ones."""
    columns = "error", "unknowns", "solves", "iterations", "seconds"
    rows: dict[str, dict[str, str]] = {}
    for one in comparison.changes:
        ratio = "failed" if one.new is None else f"{one.new / one.old:.2f}" if one.old else ""
        rows.setdefault(one.case, {})[one.quantity] = ratio + " !" * one.is_regression
    shown = [name for name in columns if any(name in row for row in rows.values())]
    return ("new / old", *shown), [
        (case, *(row.get(name, "") for name in shown)) for case, row in rows.items()
    ]


def regression_table(comparison: Comparison) -> Table:
    def number(value: float | None) -> str:
        return "–" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    return ("regression", "in", "old", "limit", "new"), [
        (
            one.case,
            "failed" if one.new is None else one.quantity,
            *map(number, (one.old, one.limit, one.new)),
        )
        for one in comparison.changes
        if one.is_regression
    ]
