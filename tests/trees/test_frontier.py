"""The queue of buckets against a sorted list."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpirun_mst.trees.growing import frontier

WORDS = st.integers(0, 2**64 - 1)


@numba.njit
def popped(queue, level, cut, weights, pops):
    """Push the weights, and pop after those that are marked."""
    frontier.clear(queue, level, cut)
    taken = []
    for edge, weight in enumerate(weights):
        if weight < cut:
            frontier.push(queue, weight, edge)
        else:
            frontier.push_heavy(queue, weight, edge)
        if pops[edge]:
            has_light_edge = frontier.has_light_edge(queue)
            taken.append((has_light_edge, frontier.pop(queue)))
    return taken


@st.composite
def pushes(draw):
    """A window, and weights that crowd into few buckets. Each comes once or twice, as edges do."""
    level, cut = sorted((draw(WORDS), draw(WORDS)))
    near = [st.integers(max(x - 50, level), min(x + 50, 2**64 - 1)) for x in (level, cut, 2**64)]
    once = draw(st.lists(st.one_of(st.integers(level, 2**64 - 1), *near), min_size=1, unique=True))
    weights = draw(st.permutations(once + once[: draw(st.integers(0, len(once)))]))
    return level, cut, [(weight, draw(st.booleans())) for weight in weights]


@pytest.mark.parametrize("is_huge", [False, True])
@given(pushes())
def test_the_lightest_edge_comes_first_and_brings_its_twin(is_huge, case):
    level, cut, steps = case
    weights, pops = zip(*steps, strict=True)
    with pytest.MonkeyPatch.context() as patch:
        if is_huge:
            patch.setattr(frontier, "_FEW_ENTRIES", 0)
        queue, waiting = frontier.make_frontier(len(steps)), {}
    assert queue.after.itemsize == (8 if is_huge else 4)
    found = popped(queue, *np.uint64([level, cut]), np.array(weights, np.uint64), np.array(pops))
    for edge, (weight, pop) in enumerate(steps):
        waiting.setdefault(weight, []).append(edge)
        if pop:
            has_light_edge, (lightest, *edges) = found.pop(0)
            assert (lightest, has_light_edge) == (min(waiting), lightest < cut)
            assert sorted(edges) == [-1, *waiting.pop(lightest)][-2:]
    assert not found
