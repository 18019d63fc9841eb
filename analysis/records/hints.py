"""What a user may say about a record, where the file itself does not."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from heatcell.cells.errors import InputError


@dataclass(frozen=True)
class Hints:
    """The reader's options. A column is a name or a number from 1, with any unit in brackets."""

    time: str | None = None  # COLUMN, a sum of columns or none
    columns: Mapping[str, str] = field(default_factory=dict)  # by sensor
    power: str | None = None  # a column or a product, either after LAYER=; or none
    dates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    boundaries: Mapping[str, str] = field(default_factory=dict)  # the column, by face
    junction: str | None = None  # the thermocouples' reference: a temperature, or its column
    excluded_lines: tuple[tuple[int, int], ...] = ()  # the first and last of each span, from 1
    # From the case: the SI unit of each channel that is no absolute temperature.
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for option, value, choices in (
            ("--dates", self.dates, ("day-first", "month-first")),
            ("--decimal", self.decimal, ("point", "comma")),
        ):
            if value is not None and value not in choices:
                raise InputError(f"{option} cannot be '{value}'; choose {' or '.join(choices)}")
