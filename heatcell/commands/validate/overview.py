"""The page that opens the evidence: what was tested, against what, and what was not."""

from collections.abc import Iterator

from heatcell.commands.validate import markdown, phrases, tallies
from heatcell.validation.groups import GROUPS
from heatcell.validation.kinds import KINDS
from heatcell.validation.results import Kind, Validation

_FEW = 3  # of an estimate's figures. They differ in kind, so none is the worst: the first are shown

_PAGE = """\
# Validation

Most of the evidence shows that heatcell solves its equations correctly. Much less shows that those
equations describe a real instrument. The kinds of evidence answer different questions, so their
counts are not added up.

{kinds}
## What was tested

{tested}
## Measured records

{measured}
## What was not tested

{missing}\
- No experiment has confirmed a predicted bias, or its split into causes. That needs a certified
  sample in an apparatus whose every dimension and contact is known, and no record here has that.
- The public records are of two boreholes, a needle, a laser flash, a plane source and a heat-flow
  meter. No other instrument has one: no guarded plate, cut bar, hot wire, heat pulse, temperature
  wave, wet bulb or pycnometer, and no regular-regime, two-stage or quasi-steady cell.
- Inclusions, anisotropy, imported geometry and non-linear cells have met no measurement.
- Convection, moisture flow and radiation inside a sample are not modelled, so nothing here covers
  a sample in which they matter.
- The standards were not at hand. The theses, the monograph and Weber's paper were read in machine
  transcriptions without their figures, so an erratum should be checked against the print.

## Running it

```sh
heatcell validate                       # all but the slow groups
heatcell validate --only exact --only law
heatcell validate --only measured --records DIR
heatcell validate --full --records DIR --out results  # everything; writes report.html
```

The slow groups are {slow}.
The [measured records](measured.md) are no part of heatcell, and without them their group says so
and passes nothing. The exit status is 1 if a check fails. Under `mpiexec` the ranks share the
solves. In Python, `heatcell.validate` returns a `Validation`.

The report lists every check. `--out` also writes `checks.csv`, and with `--full` `methods.csv` and
`maps.csv`. `--json` and `result.json` hold these keys, in SI units:

| key | holds |
| --- | --- |
| `passed` | whether no check failed |
| `groups` | the processor seconds of each group that ran |
| `checks` | each with `name`, `group`, `kind`, `verdict`, `source`, `note` and `unit`; `expected` \
and `computed`, a number, `[low, high]` or null; and `accepted`, the `[low, high]` that counts as \
agreement, with null for no limit |
| `experiments` | each measured record's `values`, and its `measured` and `fitted` curves; a \
formula's `uncertainty` leaves out its bias |
| `methods` | the `bias` and `numerical_error` of each built-in `case` and `quantity` in 3-D |
| `maps` | each with `x`, `y`, `bias` (by y and x) and its design `rules` |
| `plots` | the data of the report's other pictures |

This page and those of the six kinds are generated from results that took {minutes:.0f} processor
minutes. After the last command above, run
`python -m heatcell.commands.validate.manual docs/evidence results/result.json`.
"""


def page(result: Validation) -> str:
    kinds = [
        (f"[{one.title}]({one.page}.md)", one.question, tallies.tally(result, kind) or "not run")
        for kind, one in KINDS.items()
    ]
    tested = [row for kind in ("verification", "estimate") for row in _tested(result, kind)]
    missing = ", ".join(f"`{name}`" for name in GROUPS if name not in result.groups)
    return _PAGE.format(
        kinds=markdown.table(("kind", "its question", "the finding"), kinds),
        tested=markdown.table(("what", "against", "passed", "the worst error"), tested),
        measured=_measured(result),
        missing=f"- These groups were not run for this page: {missing}.\n" if missing else "",
        slow=", ".join(f"`{name}`" for name, group in GROUPS.items() if group.is_slow),
        minutes=sum(result.groups.values()) / 60,
    )


def _tested(result: Validation, kind: Kind) -> Iterator[tuple[str, ...]]:
    for name in result.groups:
        checks = [check for check in tallies.of_kind(result, kind) if check.group == name]
        if not checks:
            continue
        group, passed = GROUPS[name], sum(check.verdict == "passed" for check in checks)
        shown = [tallies.worst(checks)]
        if kind == "estimate":
            shown = [x for i, x in enumerate(checks) if i < _FEW or x.verdict == "failed"]
        worst = "; ".join(f"{markdown.figures(one)} ({markdown.text(one.name)})" for one in shown)
        if missed := tallies.left_out(result, name):
            worst += f". This leaves out [{missed}](errata.md)."
        yield (
            f"{group.title} (`{name}`)",
            markdown.text(group.against or "; ".join(dict.fromkeys(x.source for x in checks))),
            f"{passed} of {len(checks)}",
            worst,
        )


def _measured(result: Validation) -> str:
    if not result.experiments:
        return "No measured record was fitted for this page.\n"
    return (
        "Each ± is one standard uncertainty, and is widened where the model does not fit. It takes "
        "the power\nand the thermometer as exact. [Measured experiments](measured.md) has the "
        "curves, and what was assumed.\n\n"
        f"{markdown.table(*phrases.experiment_table(result.experiments))}"
    )
