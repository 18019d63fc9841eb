"""The groups of checks, by the names that select them."""

from collections.abc import Iterable
from dataclasses import dataclass

from heatcell.cells.errors import InputError, suggest
from heatcell.validation.results import Kind


@dataclass(frozen=True)
class Group:
    module: str  # with a function run(runner), imported only when it is needed
    title: str
    summary: str
    is_slow: bool = False  # left out of the default selection
    kind: Kind = "verification"  # of evidence, which decides its page of the manual
    against: str = ""  # for the overview; by default, the sources of its checks


GROUPS = {
    "exact": Group(
        "verification.solutions",
        "Exact solutions",
        "Each kind of cell in each dimension, with and without contact resistance. The figure is "
        "the largest error of a reading over the largest rise, held to the default tolerance.",
        against="series, images and Laplace transforms",
    ),
    "orders": Group(
        "verification.orders",
        "Orders of convergence",
        "Manufactured solutions in two layers with a contact, on the solver's own meshes and "
        "matrices. The L² error of degree p must fall as the cell size to the power p + 1.",
        against="manufactured solutions",
    ),
    "stepping": Group(
        "verification.stepping",
        "The reduced transient against time stepping",
        "The same matrices, integrated by Krylov reduction and by PETSc's adaptive L-stable "
        "Runge–Kutta method. The figure is the largest difference over the run's span.",
        against="PETSc's time stepping",
    ),
    "nafems": Group(
        "verification.nafems",
        "NAFEMS benchmarks",
        "The published targets, as public test suites quote them. T2, which radiates, is with "
        "the non-linear cells.",
        against="the published targets",
    ),
    "instruments": Group(
        "verification.instruments",
        "Standard instruments",
        "A guarded plate's edge loss against the series for plates of one temperature. The meter's "
        "radius or half width is b, the plate's d, and the specimen's thickness L; X is twice the "
        "room's distance below the mean temperature, over the plates' difference. Then the "
        "bias of each flash formula against its bias on the exact solution, and the plane "
        "source's D(τ) against tabulated values.",
        against="series for the guarded plate, the flash and the plane source",
    ),
    "ranks": Group(
        "verification.ranks",
        "One rank against two",
        "The figure is the largest difference between the readings, over the run's span.",
        against="heatcell on one rank",
    ),
    "estimate": Group(
        "verification.estimate",
        "Random cells",
        "Seeded random cells with exact answers, from a 25 µm wire to a block of 2 m and from "
        "foam to copper, solved at the default tolerance. The true error, the largest at about "
        "ten readings that include the first after each change, is set against the stated one.",
        kind="estimate",
        against="the true error of random cells",
    ),
    "hard-cells": Group(
        "hard.comparison",
        "Hard cells",
        "Seeded cells with the corners that real ones have: steel needles with tips, contacts that "
        "end at rims and caps, guard rings, cut bars and inclusions. Most are solved in 2-D, and "
        "some on hexahedra, on tetrahedra or from a Gmsh script, all at the default tolerance. "
        "The references are stored, and come from NGSolve. All these cells are round and linear.",
        kind="estimate",
        against="NGSolve's hp elements",
    ),
    "de-vries": Group(
        "published.de_vries",
        "De Vries (1952)",
        "D. A. de Vries, Het warmtegeleidingsvermogen van grond, thesis, Leiden.",
        kind="claims",
        against="his printed coefficients, and Skeib's formula",
    ),
    "law": Group(
        "published.law",
        "Law (1970)",
        "Y. S. Law, Thermal conductivity of two-phase and three-phase heterogeneous solid "
        "mixtures, thesis, Ottawa.",
        kind="claims",
    ),
    "balabanov": Group(
        "published.balabanov",
        "Balabanov and Savenkov (2016)",
        "P. V. Balabanov and A. P. Savenkov, monograph on measuring the thermophysical properties "
        "of heterogeneous materials, Tambov.",
        kind="claims",
        against="their printed eigenvalues",
    ),
    "nonlinear": Group(
        "verification.nonlinear",
        "Non-linear cells",
        "Radiating faces and properties that depend on temperature, against NAFEMS T2 and exact "
        "solutions.",
        against="exact solutions and NAFEMS T2",
    ),
    "mixtures": Group(
        "published.mixtures",
        "Mixture formulas",
        "The tables of Law (1970) and de Vries (1952), recomputed, and each formula against the "
        "measurements in them.",
        kind="claims",
        against="the values that Law and de Vries computed",
    ),
    "unit-cells": Group(
        "verification.unit_cells",
        "Unit cells",
        "Lattices of grains by finite elements against series solutions, and then the mixture "
        "formulas against the lattices.",
        against="series solutions and bounds",
    ),
    "wet-bulb": Group(
        "published.weber",
        "Weber (1921)",
        "S. Weber, Psychrometrets Teori, Copenhagen.",
        kind="claims",
        against="classical limits, and his printed constants",
    ),
    "measured": Group(
        "measured",
        "Public records",
        "Each record is read by its instrument's formula and fitted with default options. The "
        "model's ± is one standard uncertainty. It is widened for the misfit, and has our guesses "
        "for what is assumed, but it takes the power, the thermometer and the published sizes as "
        "exact. The formula has no ±, as its bias can be far larger than its noise. Any "
        "independent value must be within the model's 95 % interval, and within 5 % however wide "
        "that is.",
        is_slow=True,
        kind="measured",
        against="the same formula's result, published with each record",
    ),
    "fits": Group(
        "verification.fits",
        "Fits to rehearsed records",
        "Seeded records of random needles, plates, cylinders and spheres are fitted with default "
        "options: some with the right model, and others with one or two faults that the case does "
        "not state. A fit must hold the true conductivity in its 95 % interval, or say that the "
        "model does not fit.",
        is_slow=True,
        kind="estimate",
        against="the values that the records were simulated with",
    ),
    "methods": Group(
        "validity.methods",
        "Every method against full 3-D",
        "Each method reads a 3-D simulation of its built-in cells. The bias is a finding. The "
        "check is that 1-D or 2-D gives the same, within the two stated errors.",
        is_slow=True,
        against="heatcell in 1-D or 2-D",
    ),
    "maps": Group(
        "validity.maps",
        "Validity maps",
        "Each method's bias over its governing groups, in 1-D or 2-D. One point of each map is "
        "solved in 3-D too, and must give the same bias within the two stated errors.",
        is_slow=True,
        against="heatcell in 3-D",
    ),
}


def select(names: Iterable[str] | None, full: bool, has_records: bool = False) -> list[str]:
    """Return the groups to run: those named, or else the default selection, or with `full` all.

    Records add their own group, so that they are never passed over in silence.
    """
    wanted = [names] if isinstance(names, str) else list(names or ())
    for name in wanted:
        if name not in GROUPS:
            raise InputError(f"there is no group of checks '{name}'; {suggest(str(name), GROUPS)}")
    wanted = wanted or [name for name, group in GROUPS.items() if full or not group.is_slow]
    return [name for name in GROUPS if name in wanted or (has_records and name == "measured")]
