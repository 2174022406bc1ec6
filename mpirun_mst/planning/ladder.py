"""The sizes that runs are built from, and how time is shared among them."""

from collections.abc import Mapping

from mpirun_mst.analysis.detours import LADDER
from mpirun_mst.declarations.models import MAIN_MODEL
from mpirun_mst.trees.limits import largest_size

_SIZES = (*LADDER, 20, *(step << k for k in range(11) for step in (24, 32)))
"""About 1.3 apart for the series fit, and in pairs L and 2L for the curves."""
_TIME_EXPONENT = 0.75
"""A size's time goes as L to this power. The optimum is flat: 1.25 and 2 are about as good."""
FEWEST_SAMPLES = 1000
"""At the largest size: ten in each of a hundred batches, so that the curves remain a check."""


def ladder(dimension: int, model: str = MAIN_MODEL) -> list[int]:
    return [size for size in _SIZES if size <= largest_size(model, dimension)]


def least_top(model: str) -> int:
    """The size that every run reaches. 10 will do for the fit, where 16 costs a whole lattice."""
    return LADDER[-1] if model == MAIN_MODEL else 10


def share(
    budget: float, costs: Mapping[int, float], most: Mapping[int, float] | None = None
) -> dict[int, float]:
    """The samples that a budget buys at each size, given the cost of one.

    What a size cannot spend within its `most` goes to the others.
    """
    whole = sum(size**_TIME_EXPONENT for size in costs)
    counts = {size: budget * size**_TIME_EXPONENT / whole / cost for size, cost in costs.items()}
    if not (full := {size: limit for size, limit in (most or {}).items() if counts[size] > limit}):
        return counts
    left = budget - sum(count * costs[size] for size, count in full.items())
    costs, most = ({s: x for s, x in each.items() if s not in full} for each in (costs, most or {}))
    return counts | full | share(left, costs, most)


def rounded(count: float) -> int:
    """To two digits."""
    return max(int(float(f"{count:.1e}")), 1)


def count_text(count: int) -> str:
    """4.3e5, as in a config."""
    short = f"{count:.1e}".replace("e+0", "e").replace("e+", "e").replace(".0e", "e")
    return short if count >= 10_000 and float(short) == count else str(count)
