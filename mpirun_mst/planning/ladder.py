"""The sizes that runs are built from, and how time is shared among them."""

import math
from collections.abc import Mapping

from mpirun_mst.analysis.detours import LADDER
from mpirun_mst.declarations.models import MAIN_MODEL
from mpirun_mst.trees.limits import largest_size

_SIZES = (*LADDER, 20, *(step << k for k in range(11) for step in (24, 32)))
"""Neighbours are about a factor 1.3 apart, which suits the series fit. Most sizes also have their
double here, which the fits of r(s) need."""
_TIME_EXPONENT = 0.75
"""The time spent on a size is proportional to L to this power. A search over all ways to share the
time lowers the forecast error by under 5%."""
ENOUGH_SAMPLES = 5 * 10**8
"""At one size. Small sizes reach this for next to nothing. Further samples would lower the error of
even 6000 core-hours by under 3%."""
FEWEST_SAMPLES = 1000
"""At the largest size. That is ten in each of a hundred batches, so that the fits of r(s) can still
check the answer."""


def ladder(dimension: int, model: str = MAIN_MODEL) -> list[int]:
    return [size for size in _SIZES if size <= largest_size(model, dimension)]


def least_top(model: str) -> int:
    """The size that even the cheapest run goes up to.

    The main model samples one critical cluster, which is cheap up to L = 16. The other models fill
    all L^d sites, so they may stop at 10, which is still enough for the series fit.
    """
    return LADDER[-1] if model == MAIN_MODEL else 10


def share(
    budget: float, costs: Mapping[int, float], most: Mapping[int, float] | None = None
) -> dict[int, float]:
    """The samples that a budget buys at each size, given the cost of one.

    No size gets more samples than its entry in `most`. The time that this saves goes to the others.
    """
    most, whole = most or {}, sum(size**_TIME_EXPONENT for size in costs)
    counts = {size: budget * size**_TIME_EXPONENT / whole / cost for size, cost in costs.items()}
    full = {size: most[size] for size in costs if counts[size] > most.get(size, math.inf)}
    if not full:
        return counts
    left = budget - sum(count * costs[size] for size, count in full.items())
    others = {size: cost for size, cost in costs.items() if size not in full}
    return counts | full | share(left, others, most)


def rounded(count: float) -> int:
    """To two significant digits."""
    return max(int(float(f"{count:.1e}")), 1)


def count_text(count: int) -> str:
    """As one would type it in a config: 430000 becomes 4.3e5."""
    short = f"{count:.1e}".replace("e+0", "e").replace("e+", "e").replace(".0e", "e")
    return short if count >= 10_000 and float(short) == count else str(count)
