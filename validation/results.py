"""What a validation finds, in SI units: temperatures in kelvin, biases as fractions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from heatcell.analysis.plottable import Plottable

type Verdict = Literal[
    "passed", "failed", "confirmed", "refuted", "undetermined", "erratum", "unexplained", "reported"
]
type Kind = Literal["verification", "estimate", "measured", "claims", "errata", "rules"]
type Value = float | tuple[float, float]  # a number, or the ends of a range
type Side = Literal["at least", "at most"]
type Limits = tuple[float | None, float | None]  # None where there is no limit

FRACTION = "fraction"  # the unit of what people read as a percentage
BIAS_LIMIT = 0.01  # of the maps' contour and the design rules


@dataclass(frozen=True)
class Check:
    """heatcell's figure beside the expected one. Both are None if the computation broke down.

    Attributes:
        name: What is checked.
        expected: The expected number, or the ends of a range, in `unit`.
        computed: heatcell's number or range, in `unit`.
        verdict: "passed" or "failed" for a check of heatcell; "confirmed", "refuted" or
            "undetermined" for an author's claim; "erratum" for a slip in print; "unexplained" for
            a figure that heatcell does not reproduce; "reported" for one that is not judged.
        accepted: The ends of the range that counts as agreement, in `unit`. None is no limit.
        unit: The SI unit of the figures, or "fraction".
        source: Where the expected value comes from.
        note: Any further explanation.
        group: The name of its group of checks.
        kind: Its kind of evidence: "verification", "estimate", "measured", "claims", "errata" or
            "rules". It is None in the results of earlier releases.
    """

    name: str
    expected: Value | None
    computed: Value | None
    verdict: Verdict
    accepted: Limits
    unit: str
    source: str
    note: str = ""
    group: str = ""
    kind: Kind | None = None


@dataclass(frozen=True)
class PlotSeries:
    """One curve of a picture.

    Attributes:
        name: Its label.
        x: Its abscissae, in the unit that the picture's label gives.
        y: Its ordinates, likewise.
        style: "line", "points", "both" or "limit".
    """

    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    style: Literal["line", "points", "both", "limit"] = "line"


@dataclass(frozen=True)
class Plot:
    """The data of a picture in the report.

    Attributes:
        caption: The text under it.
        x_label: The label of its horizontal axis.
        y_label: The label of its vertical axis.
        series: Its curves.
        logarithmic: Which axes are logarithmic: "", "x", "y" or "xy".
        group: The name of its group of checks.
        kind: Its kind of evidence, as for a check.
    """

    caption: str
    x_label: str
    y_label: str
    series: tuple[PlotSeries, ...]
    logarithmic: Literal["", "x", "y", "xy"] = ""
    group: str = ""
    kind: Kind | None = None


@dataclass(frozen=True)
class MethodBias:
    """What a method reads in the full 3-D simulation of a built-in cell.

    Attributes:
        case: The case's name.
        method: The method's name.
        quantity: The property that is read.
        bias: Its bias, as a fraction.
        numerical_error: An estimated bound on the bias's error, as a fraction.
        unknowns: The number of unknowns.
    """

    case: str
    method: str
    quantity: str
    bias: float
    numerical_error: float
    unknowns: int


@dataclass(frozen=True)
class Rule:
    """At one y of a map, the x from which the bias stays within 1 % up to the map's edge.

    Attributes:
        y: The value of the map's second dimensionless group.
        side: Whether the first must be "at least" or "at most" `x`.
        x: That value of the first group, or None if even the edge is beyond 1 %.
        everywhere: Whether the whole row is within 1 %, which makes `x` the other edge.
    """

    y: float
    side: Side
    x: float | None
    everywhere: bool


@dataclass(frozen=True)
class ValidityMap:
    """A method's bias over two dimensionless groups.

    Attributes:
        name: The map's name.
        method: The method's name.
        quantity: The property that is read.
        cell: What is held fixed, as text.
        x_label: The name of the first group.
        y_label: The name of the second group.
        x: The values of the first group.
        y: The values of the second group.
        bias: The bias as a fraction, by y and then x. It is None where the method has no answer.
        rules: The design rules that follow from it.
        confirmed_at: The point that is also solved in 3-D.
    """

    name: str
    method: str
    quantity: str
    cell: str
    x_label: str
    y_label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    bias: tuple[tuple[float | None, ...], ...]
    rules: tuple[Rule, ...]
    confirmed_at: tuple[float, float]


@dataclass(frozen=True)
class RecordValue:
    """One answer for the sample of a measured record.

    Attributes:
        by: "formula" or "model" for heatcell's; "published" for the one that comes with the
            record, by the same formula; "independent" for one that owes nothing to the record.
        value: The value, in SI units.
        uncertainty: Its standard uncertainty, or None if none is given.
        source: How it was found, or by whom.
    """

    by: Literal["formula", "model", "published", "independent"]
    value: float
    uncertainty: float | None
    source: str


@dataclass(frozen=True)
class MeasuredExperiment:
    """A public record of a real instrument, and heatcell's fit to it.

    Attributes:
        name: Its short name, which is also that of its case file.
        title: What was measured, and with what.
        credit: Who measured or published it.
        origin: Where to get the file.
        remarks: What was assumed and fitted, and what the result shows.
        quantity: The property that is compared.
        unit: Its SI unit.
        values: The answers for it.
        model_fits: Whether the residuals are noise, and the answer stays with the window.
        time: The readings' times from the start of the run, in s. A steady state's are all equal.
        measured: The readings, in `reading_unit`. Temperatures count from the case's initial one.
        fitted: The model at those times, likewise.
        used: False for each reading that the model was not fitted to.
        residual: The root mean square of the used readings' distance from the model, likewise.
        reading_unit: "K", or "W/m^2" for a heat flux.
        warnings: The fit's own warnings.
    """

    name: str
    title: str
    credit: str
    origin: str
    remarks: str
    quantity: str
    unit: str
    values: tuple[RecordValue, ...]
    model_fits: bool
    time: tuple[float, ...]
    measured: tuple[float, ...]
    fitted: tuple[float, ...]
    used: tuple[bool, ...]
    residual: float
    reading_unit: str
    warnings: tuple[str, ...]

    @property
    def is_steady(self) -> bool:
        """Whether the readings are of one steady state, and so make no curve."""
        return len(set(self.time)) == 1


type Finding = Check | Plot | MethodBias | ValidityMap | MeasuredExperiment


@dataclass(frozen=True)
class Validation(Plottable):
    """The checks of heatcell, its fits to measured records, and its verdicts on published claims.

    Attributes:
        passed: Whether no check failed. A refuted claim is a finding, and fails nothing.
        full: Whether the slow runs were asked for.
        groups: The processor time of each group of checks that ran, in s, by its name.
        checks: Every check and claim, with its verdict.
        methods: What each method reads in 3-D, if that group ran.
        maps: The validity maps, if that group ran.
        plots: The data of the report's other pictures.
        warnings: What the user should know about this result, as text.
        experiments: The fits to measured records, if that group ran and had any.
    """

    _command: ClassVar = "validate"

    passed: bool
    full: bool
    groups: Mapping[str, float]
    checks: tuple[Check, ...]
    methods: tuple[MethodBias, ...]
    maps: tuple[ValidityMap, ...]
    plots: tuple[Plot, ...]
    warnings: tuple[str, ...]
    experiments: tuple[MeasuredExperiment, ...] = ()
