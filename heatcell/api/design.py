"""The smallest cell that is good enough."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from heatcell.analysis.studies.results import Design
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Design", "design"]


def design(
    case: Source,
    vary: Mapping[str, str | Sequence[Any]],
    *,
    max_bias: float | str | None = None,
    max_cause: Mapping[str, float | str] | None = None,
    max_rise: str | None = None,
    max_diffusivity_bias: float | str | None = None,
    over: Mapping[str, str | Sequence[Any]] | None = None,
    tie: Mapping[str, str] | None = None,
    seek: Literal["smallest", "largest"] = "smallest",
    minimise: Literal["sample", "duration"] | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    keep: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Design:
    """Return the smallest values from which the limits hold to the ends of their ranges.

    `vary` and `over` give paths a range, as "LOW:HIGH" or a pair. The design chooses those of
    `vary`, and must pass everywhere within those of `over`. With several to choose, it minimises
    the sample's volume or the runs' duration. A limit on a bias is a fraction, or text such as
    "2 %". If nothing passes, the result's `met` is false. The other arguments are those of `sweep`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis.studies import design
        from heatcell.solvers.farm import farm

        limits = max_bias, max_cause or {}, max_rise, max_diffusivity_bias
        request = design.Request(vary, over or {}, tie or {}, *limits, seek, minimise)
        folder = None if keep is None else Path(keep).absolute()
        with farm(ranks, jobs) as workers:
            report = progress or quiet
            return design.design(loaded, request, dimension, tolerance, folder, workers, report)
