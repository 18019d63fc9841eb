"""The mixture formulas against the tables of their sources, and against measurements."""

from heatcell.validation.published.mixtures import beds, rubbers, soils
from heatcell.validation.results import Finding
from heatcell.validation.runner import Runner


def run(runner: Runner) -> list[Finding]:
    return runner.perform(
        {
            "Law's tables": rubbers.printed,
            "Law's measurements": rubbers.measured,
            "de Vries's lattices": beds.printed,
            "de Vries's beds": beds.measured,
            "de Vries's soils": soils.printed,
        }
    )
