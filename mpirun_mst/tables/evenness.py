"""Signs that a table's batches are of very unequal size, though every fit weighs them alike.

A table does not say how many samples a batch has, but a large batch scatters less. So we look for
batches that are much quieter than the rest.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtri

from mpirun_mst.measured.curves import Curves, Floats

_WORTH_SAYING = 1.3
"""We warn if the error from all batches is this many times that from the large ones alone."""
_CHANCE = 1e-6
"""Of a false alarm in one test. It is small, since many stretches of batches are tested."""
_FEWEST_BATCHES = 4
_PLACES = 24
"""How many places of each kind are tried as the ends of a stretch."""


class _Stretch(NamedTuple):
    gain: float
    start: int
    stop: int


def doubts_of_evenness(by_size: dict[float, Curves], files: dict[float, list[str]]) -> list[str]:
    """The batches are in the order in which they were written, and `files` names each one's."""
    found = []
    for size, curves in by_size.items():
        log_r = np.log(curves.r[:, np.isfinite(curves.r).all(axis=0)])
        log_r = log_r[:, np.ptp(log_r, axis=0) > 0]
        if log_r.size and (quiet := _quiet_stretch(log_r, files[size])):
            names = " and ".join(list(dict.fromkeys(files[size][quiet.start : quiet.stop]))[:3])
            which = f"{quiet.stop - quiet.start} of the {len(log_r)} (in {names})"
            found.append((quiet.gain, size, which))
        elif log_r.size and (gain := _gain_without_wild(log_r)):
            found.append((gain, size, "the quieter ones"))
    if not found:
        return []
    gain, size, which = max(found)
    return [
        f"the batches are very unequal, yet all weigh alike. At size {size:g}, {which} alone would "
        f"give errors {gain:.1f} times smaller. Analyse the large batches by themselves, or "
        "join the small ones into batches of that size"
    ]


def _quiet_stretch(log_r: Floats, files: Sequence[str]) -> _Stretch | None:
    """Neighbouring batches, as of one job, whose mean is more precise than that of all."""
    count = len(log_r)
    joints = [k for k in range(1, count) if files[k] != files[k - 1]][:_PLACES]
    near_ends = np.geomspace(1, count, _PLACES).astype(int)
    evenly = np.linspace(0, count, _PLACES + 1).astype(int)
    places = sorted({*joints, *near_ends.tolist(), *(count - near_ends).tolist(), *evenly.tolist()})
    # Scaled so that all batches together have variance 1. An F test says if a stretch has less.
    # To be safe, it counts a batch as one number, as if all its points moved together.
    unit = (log_r - log_r.mean(axis=0)) / log_r.std(axis=0, ddof=1)
    sums, squares = (np.cumsum(np.pad(x, ((1, 0), (0, 0))), axis=0) for x in (unit, unit**2))
    stretches = []
    for start, stop in combinations(places, 2):
        if _FEWEST_BATCHES <= (n := stop - start) < count:
            spread = squares[stop] - squares[start] - (sums[stop] - sums[start]) ** 2 / n
            variance = float(spread.mean()) / (n - 1)
            # Batches that are all alike are copies, or single trees on a tiny lattice.
            if variance > 1e-9 and fdtrc(count - 1, n - 1, 1 / variance) < _CHANCE:
                stretches.append(_Stretch((n / count / variance) ** 0.5, start, stop))
    return max((each for each in stretches if each.gain > _WORTH_SAYING), default=None)


def _gain_without_wild(log_r: Floats) -> float | None:
    """Where large and small batches are mixed up, a median is more precise than the mean."""
    typical = np.median(np.abs(log_r - np.median(log_r, axis=0)), axis=0) / ndtri(0.75)
    distinct = np.array([len(np.unique(column)) for column in log_r.T])
    usable = (typical > 0) & (2 * distinct > len(log_r))
    if not usable.any():
        return None
    error_of_median = np.sqrt(np.pi / 2) * typical[usable]
    gain = float(np.median(log_r.std(axis=0)[usable] / error_of_median))
    # The logarithm of that ratio scatters by about 1 / sqrt(batches).
    return gain if gain > max(_WORTH_SAYING, np.exp(-ndtri(_CHANCE) / len(log_r) ** 0.5)) else None
