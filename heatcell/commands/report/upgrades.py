"""What a stored result does not hold: how that is filled in, and how it is told."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

_EQUATION = "the equation, with the values put into it"
# By command: the keys that came after the first release, with what their absence leaves out.
_LATER = {
    "budget": {
        "equations": _EQUATION,
        "rise": "the largest temperature rise",
        "detail_units": "the names of the SI units of what else the method found",
    },
    "fit": {
        "equations": _EQUATION,
        "model_fits": "the checks of whether the model fits and the record determines each value",
        "alternatives": "the fits with other offsets and drifts",
    },
}
# By command: what only a solve has.
_NEVER = {
    "budget": ("the temperature field, and what is drawn from it", "the method's plots"),
    "simulate": ("the temperature field",),
    "fit": ("the formula's plots",),
    "mesh": ("the mesh itself, and its picture",),
}


def lacks(document: Mapping[str, Any]) -> tuple[str, ...]:
    """Return, in words, what a fresh result's report has and this one's cannot."""

    def found() -> Iterator[str]:
        later = _LATER.get(document["command"], {})
        yield from (words for key, words in later.items() if key not in document)
        is_simulation = document["command"] == "simulate"
        if is_simulation and not all("power" in run for run in document["runs"].values()):
            yield "the powers at each reading"
        yield from _NEVER.get(document["command"], ())
        if "case" in document and "provenance" not in document:
            yield "the command that made it, and the libraries' versions"

    return tuple(found())


def filled(document: Mapping[str, Any]) -> dict[str, Any]:
    """Return a document with the keys that its release did not write."""
    if document["command"] == "budget":
        return {"rise": None, **document}
    if document["command"] != "fit" or "model_fits" in document:
        return dict(document)
    # The first release fitted no gain, kept only the readings that it used, and gave every bias.
    runs = {
        name: run
        | {
            "sensors": {
                sensor: {"gain": None, "used": [True] * len(trace["time"]), **trace}
                for sensor, trace in run["sensors"].items()
            }
        }
        for name, run in document["runs"].items()
    }
    formula, sample = document["formula"], document["sample"]
    bias = {
        name: formula[name]["value"] / sample[name]["value"] - 1
        for name in formula
        if name in sample
    }
    later: dict[str, Any] = {"model_fits": None, "caveats": [], "alternatives": {}, "bias": bias}
    return {**later, **document, "runs": runs}


def completed(result: Any, document: Mapping[str, Any]) -> Any:
    """Return a result with what follows from its stored values."""
    match document["command"]:
        case "budget":
            from heatcell.analysis.methods.base import Estimate

            values = {name: one.apparent for name, one in result.quantities.items()}
            details = {
                name: (value, result.detail_units.get(name, "(SI)"))
                for name, value in result.details.items()
            }
            return replace(result, _estimate=Estimate(values, details), _seen=())
        case "design" if "margin" not in document:
            from heatcell.analysis.studies.limits import excess

            return replace(result, margin=1 - max(map(excess, result.checks.values())))
        case "mesh":
            return replace(result, _exported={})
        case "mixture":
            from heatcell.calculators.mixture.comparison import ingredient_properties

            return replace(result, _conductivities=ingredient_properties(result.recipe)[0])
    return result
