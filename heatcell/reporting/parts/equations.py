"""The section with the equations that a method applied."""

from collections.abc import Iterator, Sequence

from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.reporting.page import Block, FormulaLines, PageTable, Section, Subtitle, SymbolTable
from heatcell.reporting.parts import names


def sections(equations: Sequence[AppliedEquation]) -> list[Section]:
    blocks = [block for one in equations for block in _blocks(one)]
    return [Section("The equation" + "s" * (len(equations) > 1), blocks)] if blocks else []


def _blocks(equation: AppliedEquation) -> Iterator[Block]:
    yield Subtitle(equation.title)
    if equation.lines:
        yield FormulaLines(equation.lines)
    if equation.note:
        yield equation.note
    yield SymbolTable([_row(one) for one in equation.given], [_row(one) for one in equation.found])
    if equation.layers:
        heads = "layer", "from, mm", "to, mm", "λ, W/(m\u00a0K)", "c, MJ/(m³\u00a0K)", "w, W/m³"
        count = len(heads) - (not any(one.heating for one in equation.layers))
        rows = [
            (
                one.name,
                *(f"{round(1e3 * x, 9):z.6g}" for x in (one.start, one.end)),
                f"{one.conductivity:.5g}" if one.conductivity else "the sample's",
                f"{one.heat_capacity / 1e6:.5g}" if one.heat_capacity else "the sample's",
                f"{one.heating:.6g}",
            )[:count]
            for one in equation.layers
        ]
        yield PageTable(heads[:count], rows)
    if equation.source:
        yield f"Source: {equation.source}."


def _row(symbol: Symbol) -> tuple[str, str, str, str]:
    digits = 8 if symbol.unit == "K" and symbol.value > 100 else 6  # its differences count
    return symbol.name, symbol.meaning, f"{symbol.value:z.{digits}g}", names.unit(symbol.unit)
