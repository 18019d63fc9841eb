"""heatcell cases"""

import heatcell
from heatcell.reporting import terminal
from heatcell.shell import common


def command(as_json: common.JsonOption = False) -> None:
    """List the built-in cases."""
    cases = dict(sorted(heatcell.cases().items(), key=lambda item: item[1].cell.kind != "needle"))
    if as_json:
        common.print_json({"cases": cases})
        return
    rows = (
        (name, case.method.name if case.method else "", case.title) for name, case in cases.items()
    )
    console = terminal.console()
    console.print(terminal.table(("case", "method", "what it is"), rows, numbers=()))
    console.print("Run one with `heatcell budget CASE`, or copy it with `heatcell new CASE`.")
