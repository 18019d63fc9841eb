"""Make the gallery: a picture, a command and the result for each built-in case.

    python docs/gallery/make.py            # every case
    python docs/gallery/make.py law-wire   # only the named ones; the other entries are kept

It uses only heatcell's public names, so it is also an example of them.
"""

import argparse
import io
import re
import tempfile
import textwrap
import time
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from PIL import Image

import heatcell

FOLDER = Path(__file__).parent
PAGE = FOLDER / "index.md"
GROUPS = {
    "needle": "Needles and wires",
    "plate": "Plates",
    "cylinder": "Cylinders",
    "sphere": "Spheres",
}
UNITS = {"conductivity": "W/(m K)", "diffusivity": "m²/s", "heat_capacity": "J/(m³ K)"}
COLOURS = "#2166ac", "#e08214", "#5aae61"
HEAT = LinearSegmentedColormap.from_list("heat", ["#fffbe6", "#fed976", "#fd8d3c", "#e3401c"])
OPENING = """\
# Gallery

<!-- This page is written by make.py, which lies beside it. -->

These are the built-in cases. Each is a complete experiment that you can run by its name, or copy
with `heatcell new NAME` as the start of your own.

The left half of each picture is the temperature on a cut along the cell's axis, at the moment of
the first run when it is most uneven. Lines mark where two bodies meet. A slender cell is stretched,
and a needle's picture shows only the part that the heat has reached, so read sizes from the axes.
The right half shows each [cause's share](../guides/budget.md) of the bias.

The results are simulated, at the default tolerance. Each holds for that case's dimensions and
contacts, many of which are assumed, and is no verdict on the method or on a published apparatus.
Most cases take a few seconds. Those with inclusions or leads in 3-D take up to half a minute.
"""


def description(name: str) -> str:
    """Return the comment that opens a built-in case's file, as one paragraph."""
    with tempfile.TemporaryDirectory() as folder:
        lines = heatcell.new(name, folder).read_text(encoding="utf-8").splitlines()
    comment = " ".join(line.lstrip("# ") for line in takewhile(str.strip, lines))
    return textwrap.fill(comment, 100, break_on_hyphens=False)


def percent(fraction: float) -> str:
    """Write a fraction as a signed percentage, but give zero no sign."""
    return f"{100 * fraction:+.2f} %" if abs(fraction) >= 5e-5 else "0.00 %"


def entry(name: str, budget: heatcell.Budget) -> str:
    """Return a case's section of the page."""
    rows = []
    for key, one in budget.quantities.items():
        shares = {cause: found.share for cause, found in one.causes.items()}
        largest = max(shares, key=lambda cause: abs(shares[cause]), default=None)
        cells = (
            f"{key.replace('_', ' ')}, {UNITS[key]}",
            f"{one.true:#.4g}",
            f"{one.apparent:#.4g}",
            percent(one.bias),
            f"`{largest}`, {percent(shares[largest])}" if largest else "",
        )
        rows.append(f"| {' | '.join(cells)} |")
    error = max(one.numerical_error for one in budget.quantities.values())
    bound = max(np.ceil(1e5 * error), 1) / 1e3
    blocks = [
        f"### {name}",
        f"**{budget.case.title}**",
        description(name),
        f"![The temperature in {name}, and the causes of its bias]({name}.png)",
        f"```sh\nheatcell budget {name}\n```",
        "\n".join(["| quantity | true | apparent | bias | largest share |", "| --- " * 5 + "|"])
        + "".join(f"\n{row}" for row in rows),
        f"The method is `{budget.method}`. The cell is solved in {budget.dimension}-D, and the "
        f"estimated numerical error is within {bound:.3f} %.",
        *(f"Warning: {warning}." for warning in budget.warnings),
    ]
    return "\n\n".join(blocks)


def draw_field(axes: Axes, budget: heatcell.Budget) -> None:
    """Draw the temperature on the plane y = 0, with the outlines of the bodies."""
    grid = budget.to_pyvista()
    # Just beside the plane, since faces of the mesh lie in it.
    cut = grid.slice("y", origin=(0, 1e-7 * grid.length, 0), generate_triangles=True)
    x, z = 1e3 * cut.points[:, 0], 1e3 * cut.points[:, 2]
    celsius = cut["temperature"] - 273.15
    # A round level could equal the initial temperature, and would trace rounding errors.
    levels = np.linspace(celsius.min(), celsius.max(), 15)
    field = axes.tricontourf(Triangulation(x, z, cut.regular_faces), celsius, levels, cmap=HEAT)
    axes.figure.colorbar(field, ticks=MaxNLocator(6, steps=[1, 2, 5, 10])).ax.set_title(
        "°C", fontsize=10
    )
    outlines = [outline(cut, body) for body in np.unique(cut["body"])]
    for edges in outlines:
        axes.add_collection(LineCollection(list(edges), colors="black", linewidths=0.5))
    half_width = np.ptp(x) / 2
    if budget.case.cell.kind == "needle":
        warm = celsius - celsius.min() > 0.02 * np.ptp(celsius)
        reaches = sorted(np.abs(edges[:, :, 0]).max() for edges in outlines)
        # Show the warm part, and every body but the widest.
        half_width = min(half_width, 1.3 * max([np.abs(x[warm]).max(), *reaches[:-1]]))
        axes.set_xlim(-half_width, half_width)
    if 0.5 < 2 * half_width / np.ptp(z) < 2:
        axes.set_aspect("equal")
    moment = next(name for name in grid.point_data if name != "temperature")
    axes.set(xlabel="x (mm)", ylabel="z (mm)")
    axes.set_title(f"run {moment}", fontsize=10)


def outline(cut: Any, body: int) -> Any:
    """Return the edges of one body in a cut, as pairs of (x, z) in millimetres."""
    part = cut.remove_cells(cut["body"] != body).clean(tolerance=1e-9 * cut.length)
    edges = part.extract_feature_edges(
        feature_edges=False, manifold_edges=False, non_manifold_edges=False
    )
    return 1e3 * edges.points[edges.lines.reshape(-1, 3)[:, 1:]][:, :, ::2]


def draw_causes(axes: Axes, budget: heatcell.Budget) -> None:
    """Draw a bar for each cause's share and one for their sum, for each quantity."""
    causes = list(next(iter(budget.quantities.values())).causes)
    rows, height = np.arange(len(causes) + 1), 0.75 / len(budget.quantities)
    for index, (name, one) in enumerate(budget.quantities.items()):
        sizes = 100 * np.array([*(one.causes[cause].share for cause in causes), one.bias])
        places = rows - 0.375 + (index + 0.5) * height
        axes.barh(places, sizes, height, color=COLOURS[index], label=name.replace("_", " "))
    axes.axvline(0, color="#333333", linewidth=0.8)
    axes.axhline(len(causes) - 0.5, color="#999999", linewidth=0.6)
    axes.set_yticks(rows, [*causes, "whole bias"])
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=4)
    axes.set_xlabel("share of the bias (%)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        fontsize=9,
        handlelength=1,
        columnspacing=1,
    )


def save_picture(budget: heatcell.Budget, path: Path) -> None:
    """Write a case's picture, with few colours so that the file is small."""
    figure = Figure(figsize=(8.4, 3.3), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.08})
    draw_field(left, budget)
    draw_causes(right, budget)
    figure.savefig(buffer := io.BytesIO(), format="png")
    picture = Image.open(buffer).convert("RGB")
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def stored_entries() -> dict[str, str]:
    """Return the entries that the page has now, by case."""
    text = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    found = re.finditer(r"^### (\S+)\n.*?(?=^##|\Z)", text, re.M | re.S)
    return {match[1]: match[0].strip() for match in found}


def write_page(entries: dict[str, str], cases: dict[str, heatcell.Case]) -> None:
    """Write the entries of the built-in cases, grouped by their kind of cell."""
    groups: dict[str, list[str]] = {title: [] for title in GROUPS.values()}
    for name in sorted(cases.keys() & entries.keys()):
        title = GROUPS.get(cases[name].cell.kind, "Other cells")
        groups.setdefault(title, []).append(entries[name])
    sections = ("\n\n".join([f"## {title}", *texts]) for title, texts in groups.items() if texts)
    PAGE.write_text("\n".join([OPENING, "\n\n".join(sections), ""]), encoding="utf-8")


def main() -> None:
    cases = heatcell.cases()
    parser = argparse.ArgumentParser(description="Make the gallery of built-in cases.")
    parser.add_argument("names", nargs="*", metavar="CASE", help="by default, all of them")
    names = parser.parse_args().names or list(cases)
    if unknown := [name for name in names if name not in cases]:
        parser.error(f"no built-in case is called {unknown[0]}; `heatcell cases` lists them")
    entries = stored_entries()
    for name in names:
        start = time.process_time()
        budget = heatcell.budget(name)
        print(f"{name}: solved in {time.process_time() - start:.1f} s", flush=True)
        save_picture(budget, FOLDER / f"{name}.png")
        entries[name] = entry(name, budget)
        write_page(entries, cases)


if __name__ == "__main__":
    main()
