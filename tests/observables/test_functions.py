"""What a user's function may give, compiled or plain, and how its faults are told."""

import os
import subprocess
import sys
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numba
import numpy as np
import pytest
from observing import means_of, measured

import mpirun_mst
from mpirun_mst.sampling.user_code import observer

CLUSTERS = list(mpirun_mst.samples(2, 6, 200))
FEW = 1 + min(len(cluster.parents) for cluster in CLUSTERS)
RARE = next(index for index, cluster in enumerate(CLUSTERS) if len(cluster.parents) < FEW)
BOTH_WAYS = pytest.mark.parametrize("made", [numba.njit, lambda f: f], ids=["compiled", "plain"])


def with_default(cluster, power=2):
    return len(cluster.parents) ** power


GOOD = {
    "integer": lambda c: len(c.chords),
    "negative": lambda c: c.positions[:, 0].min() / c.size,
    "truth": lambda c: len(c.parents) > 25,
    "mixed tuple": lambda c: (len(c.parents), c.positions[c.ends[0], 1] / 2, True),
    "list": lambda c: [c.ends[0], c.ends[1]],
    "array": lambda c: np.bincount(c.positions[:, 0] % c.size, minlength=c.size),
    "strided": lambda c: c.positions[:3, 1],
    "optional": lambda c: 1.5 if c.size else None,
    "default": with_default,
    "labels": lambda c: (c.index, c.seed % 1000),
    "weights": lambda c: (c.weights[1:].mean(), c.chord_weights.sum(), c.wrap_weight),
    "far apart": lambda c: (1e24 * len(c.parents) ** 4, 1e-25 * len(c.chords)),
}


@BOTH_WAYS
@pytest.mark.parametrize("kind", GOOD)
def test_the_means_are_numpys(kind, made):
    values, found = np.array(list(map(GOOD[kind], CLUSTERS)), float), means_of(made(GOOD[kind]))
    assert found.is_number == (values.ndim == 1)
    assert found.means == pytest.approx(values.mean(axis=0), rel=1e-12, abs=0)
    assert found.errors == pytest.approx(values.std(axis=0, ddof=1) / 200**0.5, rel=1e-12, abs=0)


def test_pythons_own_numbers_will_do():
    found = means_of(lambda _: [Fraction(1, 4), Decimal("0.5"), 10**17])
    assert found.means.tolist() == [0.25, 0.5, 1e17]


@pytest.mark.parametrize("kind", sorted(GOOD.keys() - {"optional"}))
def test_a_compiled_function_is_called_from_python_once_a_size(kind, monkeypatch):
    calls, call = [], observer.Observer._call
    monkeypatch.setattr(
        observer.Observer, "_call", lambda *a, **k: calls.append(1) or call(*a, **k)
    )
    means_of(numba.njit(GOOD[kind]), samples=3000)
    assert len(calls) == 1


def raises(cluster):
    if len(cluster.parents) < FEW:
        raise ValueError("too small")
    return 1.0


def writes_past_the_end(cluster):
    counts = np.zeros(3)
    counts[3 if len(cluster.parents) < FEW else 0] += 1
    return counts


BAD = {
    "ValueError: too small": raises,
    "IndexError": writes_past_the_end,
    "ZeroDivisionError": lambda c: 1 / int(len(c.parents) >= FEW),
    "NaN": lambda c: np.nan if len(c.parents) < FEW else 1.0,
    "NaN in element 1": lambda c: (0.0, np.nan if len(c.parents) < FEW else 1.0),
    "-inf, out of range": lambda c: -np.inf if len(c.parents) < FEW else 1.0,
    "1e+101, out of range": lambda c: 1e101 if len(c.parents) < FEW else 1.0,
    "from a sequence of 2 to a sequence of 3": lambda c: np.ones(2 + (len(c.parents) < FEW)),
    "from a sequence of 2 to a sequence of 1": lambda c: np.ones(2 - (len(c.parents) < FEW)),
    "it gave None": lambda c: None if len(c.parents) < FEW else 1.0,
}


@BOTH_WAYS
@pytest.mark.parametrize("fault", BAD)
def test_a_fault_names_the_observable_and_the_sample(fault, made):
    assert RARE > 0
    with pytest.raises(mpirun_mst.Failure) as caught:
        measured({"fine": lambda _: 1, "odd one": made(BAD[fault])})
    assert f"'odd one' failed on sample {RARE} of size 6: " in str(caught.value)
    assert fault in str(caught.value)


@pytest.mark.parametrize(
    ("function", "fault"),
    [
        (lambda _: "1.5", "not a real number"),
        (lambda _: 1j, "not a real number"),
        (lambda _: {"a": 1}, "not a real number"),
        (lambda _: [[1], [1, 2]], "not a real number"),
        (lambda c: c.positions, "flat sequence"),
        (numba.njit(lambda c: c.positions), "flat sequence"),
        (lambda _: [], "gave 0 numbers"),
        (lambda _: np.zeros(10_001), "gave 10001 numbers"),
        (lambda _: 10**400, "out of range"),
        (lambda _: np.ma.masked_less([1, 2], 2), "NaN in element 0"),
        (lambda _: sys.exit(), "SystemExit (test_functions.py, line"),
        (lambda c: c.parents.fill(0), "read-only"),
    ],
)
def test_what_is_no_measurement_fails_on_the_first_sample(function, fault):
    with pytest.raises(mpirun_mst.Failure, match="on sample 0 ") as caught:
        means_of(function)
    assert fault in str(caught.value)


def overwrites_a_weight(cluster):
    cluster.weights[0] = 0
    return 1


def overwrites(cluster):
    cluster.parents[0] = 0
    return 1


@pytest.mark.parametrize(
    ("function", "fault"),
    [
        (numba.njit(overwrites), "read-only"),
        (numba.njit(overwrites_a_weight), "read-only"),
        (numba.njit(lambda c: c.sites), "Unknown attribute 'sites'"),
        (lambda: 1, "must take one cluster"),
        (numba.njit(lambda a, b: 1), "must take one cluster"),
    ],
)
def test_a_function_that_cannot_work_is_refused_before_any_sample(function, fault):
    with pytest.raises(mpirun_mst.InputError, match="the observable 'x': ") as caught:
        observer.load_observers({"x": function})
    assert fault in str(caught.value)


def test_weights_are_computed_when_first_asked_for_by_any_code():
    compiled = numba.njit(GOOD["weights"])
    cluster, again = (next(mpirun_mst.samples(2, 6, 1)) for _ in range(2))
    numba.njit(GOOD["labels"])(cluster)
    assert not cluster.store[0]
    assert compiled(cluster) == pytest.approx(GOOD["weights"](again)) and cluster.store[0]
    assert means_of(lambda c: compiled(c)).means == pytest.approx(means_of(compiled).means)


def test_a_users_own_tuple_may_have_weights_too():
    edges = namedtuple("Edges", "weights wrap_weight")(np.ones(3), 2)
    assert numba.njit(lambda e: e.weights.sum() + e.wrap_weight)(edges) == 5


PARALLEL = """
import numba, mpirun_mst
from observing import means_of

@numba.njit
def one(row, sites):
    if sites < {few} and row == sites - 1:
        raise ValueError("too small")
    return 1.0

@numba.njit(parallel=True)
def count(sites):
    total = 0.0
    for row in numba.prange(sites):
        total += one(row, sites)
    return total

@numba.njit(parallel=True)
def itself(cluster):
    total = 0.0
    for row in numba.prange(len(cluster.parents)):
        total += one(row, len(cluster.parents))
    return total

count(1000)  # As in a notebook, where a helper is tried first.
calls_helper = lambda cluster: count(len(cluster.parents))
for function in (itself, calls_helper, numba.njit(calls_helper)):
    try:
        print(means_of(function))
    except mpirun_mst.Failure as failure:
        print(str(failure).splitlines()[0])
print(numba.get_num_threads(), "threads")
"""


@pytest.mark.slow
@pytest.mark.parametrize("layer", ["default", "workqueue"])
def test_an_exception_in_a_prange_is_reported_with_two_threads(layer):
    threads = {"NUMBA_NUM_THREADS": "2", "NUMBA_THREADING_LAYER": layer}
    words = [sys.executable, "-c", PARALLEL.format(few=FEW)]
    told = subprocess.check_output(
        words, cwd=Path(__file__).parent, env=os.environ | threads, text=True
    )
    assert told.count(f"failed on sample {RARE} of size 6: ValueError: too small") == 3, told
    assert told.endswith("2 threads\n")


def test_a_plain_function_may_keep_its_clusters():
    kept = []
    means_of(lambda cluster: kept.append(cluster) or 0, samples=2500)
    assert all(
        map(np.array_equal, (c.positions for c in kept[1:]), (c.positions for c in CLUSTERS))
    )


def test_observables_change_no_other_sum():
    (without,), (beside,) = measured({}), measured({"x": GOOD["array"]})
    assert np.array_equal(without.sums, beside.sums)
    for name in without.tallies.shapes:
        assert np.array_equal(without.tallies[name], beside.tallies[name])
