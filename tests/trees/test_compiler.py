"""Our shorter way through numba's compiler means the same as numba's own."""

import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest

from mpirun_mst.trees.plumbing import cache, jit, lanes


class Parts(NamedTuple):
    values: np.ndarray
    is_doubled: bool
    offsets: tuple[int, int]


PARTS = Parts(np.arange(16), True, (3, 40))


@pytest.fixture(params=["known numba", "later numba"])
def total(request, monkeypatch):
    """A piece that reaches another by two ways. It sums the first `count` values, with extras."""
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    monkeypatch.setitem(jit._OPTIONS, "boundscheck", True)
    if request.param == "later numba":
        monkeypatch.setattr(jit, "_NEWEST_KNOWN", (0, 0))

    @jit.inline
    def value(parts, index):
        return parts.values[index] * (2 if parts.is_doubled else 1)

    @jit.stage
    def summed(parts, count):
        found = min(parts.offsets)
        while count:
            count -= 1
            found += value(parts, count)
        return found

    @jit.inline
    def total(parts, count):
        large = lanes.count(lanes.load(parts.values, 0, 8) + 1 < 4)
        return summed(parts, count) + value(parts, 1) + large

    return total


@pytest.mark.parametrize("compiled", [jit.kernel, numba.njit], ids=["ours", "numba's"])
def test_pieces_give_their_values_and_their_errors_to_any_caller(compiled, total):
    thresholds = gc.get_threshold()
    caller = compiled(lambda parts, count: total(parts, count))
    assert caller(PARTS, 5) == 3 + 2 * (0 + 1 + 2 + 3 + 4) + 2 + 3
    with pytest.raises(IndexError):
        caller(PARTS, 17)
    assert gc.get_threshold() == thresholds
