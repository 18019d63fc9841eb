"""A case's idealised cells: making each, in the order that needs the fewest solves."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from heatcell.analysis.budget import echoes
from heatcell.analysis.budget.shapley import Subset
from heatcell.analysis.budget.variants import Variant, VariantSolver
from heatcell.analysis.case import Case
from heatcell.analysis.causes.removal import without
from heatcell.cells.errors import (
    USERS_TRACEBACK,
    HeatcellError,
    InputError,
    NoSolutionError,
    describe,
)
from heatcell.cells.problem.symmetry import dimension_for_readings
from heatcell.solvers.parallel.ranks import failing_together

_WALL = "sample_wall"


class IdealisedCells:
    """A case's variants, by the causes that each still has. The first subset is the real cell's.

    Those that keep the wall come first, as each may spare the solve of its twin without it.
    """

    def __init__(
        self,
        case: Case,
        causes: Sequence[str],
        subsets: Sequence[Subset],
        whose: str,
        dimension: int | str,
        solver: VariantSolver,
    ) -> None:
        self.case, self.causes, self.whose, self.solver = case, causes, whose, solver
        later = [one for one in subsets[1:] if _WALL in causes and _WALL not in one]
        self._rounds = [one for one in subsets[1:] if one not in later], later
        self._subsets = [subsets[0], *(one for own in self._rounds for one in own)]
        self.real = Variant.of(f"the real cell{whose}", case, (), dimension)
        self._made = {subsets[0]: self.real}

    def foreseen(self, turn: int = 0) -> Iterator[Variant]:
        """Yield the variants of a round, up to any that cannot be made: that fails in its turn."""
        with suppress(HeatcellError), failing_together(self.solver.comm):
            yield from map(self._variant, self._rounds[turn])

    def solved(self) -> dict[Subset, Variant]:
        """Return all the variants, each solved and read."""
        for turn, subsets in enumerate(self._rounds):
            self.solver.expect(self.foreseen(turn))
            for present in subsets:
                self._read(present)
        return dict(self._made)

    def _read(self, present: Subset) -> None:
        try:
            own = self.solver.read(self._variant(present)).estimate.values
            if lacking := self.solver.read(self.real).estimate.values.keys() - own.keys():
                raise NoSolutionError(f"the method gives no {min(lacking)}")
        except (InputError, NoSolutionError) as error:
            raise type(error)(f"in {self._name(present)}: {error}") from None
        except Exception as error:
            if hasattr(error, USERS_TRACEBACK):  # on the real cell, the function had worked
                setattr(error, USERS_TRACEBACK, f"in {self._name(present)}, {describe(error)}")
                error.add_note(f"heatcell was reading {self._name(present)}")
            raise

    def _variant(self, present: Subset) -> Variant:
        if present not in self._made:
            twin = self._made.get(present | {_WALL})
            is_spared = twin and self._may_spare_walls and self._is_wall_idle(twin)
            self._made[present] = twin if twin and is_spared else self._new(present)
        return self._made[present]

    def _new(self, present: Subset) -> Variant:
        shared, number = self.solver.shared_models, self._subsets.index(present) + 1
        label = f"{self._name(present)} ({number} of {len(self._subsets)})"
        take_away = shared.without if shared else without
        return Variant.of(label, self.case, self._absent(present), "auto", take_away)

    @cached_property
    def _may_spare_walls(self) -> bool:
        """Whether the method reads the same when it is only told that the wall is farther away."""
        if self.solver.shared_models and self.solver.shared_models.is_prepared:
            return False
        told = self._new(frozenset(self.causes) - {_WALL}).stated()
        return self.solver.reads_alike(self.real, told, self.solver.rises(self.real))

    def _is_wall_idle(self, variant: Variant) -> bool:
        """Return whether a cell's solution serves as well as one without the wall would."""
        if any(one.dimension > dimension_for_readings(one.problem) for one in variant.starts):
            return False  # a lower dimension is cheap, and more accurate
        if not self.solver.is_sharp(variant):
            return False  # its error would count twice in every share
        problems = [start.problem for start in variant.starts]
        louder = echoes.with_echoes(problems, self.solver.rises(variant))
        return louder is not None and self.solver.reads_alike(variant, variant.stated(), louder)

    def _absent(self, present: Subset) -> list[str]:
        return [cause for cause in self.causes if cause not in present]

    def _name(self, present: Subset) -> str:
        return f"the cell{self.whose} without {', '.join(self._absent(present))}"
