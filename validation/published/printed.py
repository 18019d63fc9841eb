"""Figures that an author computed. To get them again checks heatcell, and not the author."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from heatcell.validation.results import FRACTION, Check
from heatcell.validation.verdicts import Target, about, at_most, check, erratum, unexplained

BY_HAND = 0.01  # what a chain of three-digit steps may lose


@dataclass(frozen=True)
class PrintedValue:
    """One printed figure, and ours."""

    where: str
    printed: str  # as text, which keeps its digits
    computed: float

    @property
    def miss(self) -> float:
        """How far ours is beyond the printed figure's rounding, relative to it."""
        printed = float(self.printed)
        return max(abs(self.computed - printed) - _rounding(self.printed), 0.0) / printed


@dataclass(frozen=True)
class Slip:
    """One mistake in print, which may spoil several figures. The first stands for them all."""

    name: str
    right: Mapping[str, str]  # by where it is printed: what the author's own equation gives
    note: str


def table(
    name: str,
    entries: Sequence[PrintedValue],
    margin: float,
    source: str,
    slips: Sequence[Slip] = (),
    untraced: Mapping[str, str] | None = None,
) -> Iterator[Check]:
    """Yield one check of printed figures; then each slip, and each figure that is not traced."""
    by_place, untraced = {one.where: one for one in entries}, untraced or {}
    apart = {*untraced, *(where for slip in slips for where in slip.right)}
    sound = [entry for entry in entries if entry.where not in apart]
    off = [f"{one.where}: {one.computed:.4g} for {one.printed}" for one in sound if one.miss]
    note = "All agree to the printed digits."
    if off:
        note = f"Ours differs in the printed digits for {'; '.join(off)}."
    if apart:
        note += f" This leaves out {len(apart)}, which the errata list as slips or as unexplained."
    worst, target = max(entry.miss for entry in sound), at_most(margin, FRACTION)
    yield check(
        f"{name}: the worst of {len(sound)} figures, beyond its rounding",
        target,
        worst,
        source,
        note,
    )
    for slip in slips:
        spoilt = [
            erratum(
                f"{name}, {slip.name}",
                float(by_place[where].printed),
                to_its_digits(right),
                by_place[where].computed,
                source,
                slip.note,
            )
            for where, right in slip.right.items()
        ]
        yield next((one for one in spoilt if one.verdict == "failed"), spoilt[0])
    for where, why in untraced.items():
        one = by_place[where]
        yield unexplained(f"{name}, {where}", to_its_digits(one.printed), one.computed, source, why)


def to_its_digits(figure: str) -> Target:
    return about(float(figure), _rounding(figure))


def _rounding(figure: str) -> float:
    return 0.5 * 10.0 ** -len(figure.partition(".")[2])
