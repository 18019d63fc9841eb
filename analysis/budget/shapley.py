"""Shapley values: a fair split of a total among causes that interact."""

import math
from collections.abc import Sequence
from itertools import combinations

type Subset = frozenset[str]


def subsets(causes: Sequence[str]) -> list[Subset]:
    """Return every subset, from the full one down to the empty one."""
    sizes = range(len(causes), -1, -1)
    return [frozenset(subset) for size in sizes for subset in combinations(causes, size)]


def steps(cause: str, causes: Sequence[str]) -> list[tuple[float, Subset, Subset]]:
    """Return (w, S, S ∪ {cause}) such that a cause's share is Σ w · (f(S ∪ {cause}) − f(S)).

    The share is that difference averaged over all n! orders of adding the causes, and the set S
    comes before the cause in |S|! (n − |S| − 1)! of them (Shapley, 1953).
    """
    others = [other for other in causes if other != cause]
    return [
        (1 / (len(causes) * math.comb(len(others), len(before))), before, before | {cause})
        for before in subsets(others)
    ]
