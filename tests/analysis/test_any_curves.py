"""The whole analysis on anyone's curves, and on too little data."""

import json
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from synthetic_curves import synthetic_run, synthetic_size

from mpirun_mst.analysis import analyze_sizes
from mpirun_mst.config import AnalysisConfig
from mpirun_mst.measured.curves import Curves
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.writing import plain

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def assert_finite(item):
    if is_dataclass(item):
        item = [getattr(item, f.name) for f in fields(item)]
    if isinstance(item, dict):
        item = list(item.values())
    if isinstance(item, list | tuple):
        for part in item:
            assert_finite(part)
    elif isinstance(item, float | np.ndarray):
        assert np.all(np.isfinite(item))


def as_json(analysis):
    return plain({"sizes": analysis.sizes, "trees": analysis.trees})


def analyze(data, **options):
    """The tree's result and the warnings as one text, after checking that nothing is NaN."""
    analysis = analyze_sizes(data, AnalysisConfig(**{"bootstrap": 100, **options}))
    assert_finite(analysis)
    json.dumps(as_json(analysis), allow_nan=False)
    return analysis.trees["data"], "\n".join(map(str, analysis.remarks))


def assert_recovers(tree, truth):
    assert abs(tree.d_s.value - truth) < 3.5 * tree.d_s.error < 0.07 * truth


def assert_global_fit_recovers(tree, truth):
    d_s = tree.global_fit.d_s
    assert abs(d_s.value - truth) < 3.5 * d_s.error < 0.07 * truth


def with_curves(data, change):
    return [replace(entry, curves={"data": change(entry.curves["data"])}) for entry in data]


@pytest.mark.parametrize("d_s", [0.6, 1.0, 3.5])
def test_any_exponent_on_a_grid_that_is_not_whole(d_s):
    generator = np.random.default_rng(1)
    data = [
        synthetic_size(generator, size, d_s, s=np.geomspace(1.37, 3 * size**d_s, 70))
        for size in (32, 64, 128, 256)
    ]
    tree, _ = analyze(data)
    assert_recovers(tree, d_s)
    assert_global_fit_recovers(tree, d_s)


def test_uneven_sizes_with_differing_batch_counts_in_any_order():
    generator = np.random.default_rng(2)
    shapes = {150.5: 33, 20: 120, 70: 50, 45: 64}
    tree, _ = analyze([synthetic_size(generator, size, batches=n) for size, n in shapes.items()])
    assert [pair.sizes for pair in tree.pairs] == [(20, 45), (45, 70), (70, 150.5)]
    for pair in tree.pairs:
        for estimate in (pair.d_s, pair.d_s_per_batch):
            assert abs(estimate.value - 1.4) < 3.5 * estimate.error
        assert 0.6 < pair.d_s_per_batch.error / pair.d_s.error < 1.6
    assert_recovers(tree, 1.4)


def test_a_grid_of_powers_of_two():
    generator = np.random.default_rng(3)
    data = [synthetic_size(generator, 2**k, s=2.0 ** np.arange(1.4 * k + 1)) for k in range(5, 10)]
    assert_recovers(analyze(data)[0], 1.4)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_other_units_of_s_and_r(unit):
    data = synthetic_run(4, (16, 32, 64, 128), correction="power")
    tree, _ = analyze(with_curves(data, lambda c: replace(c, s=c.s * unit, r=c.r * 7)))
    # The headline may be the extrapolation, whose bias here only its total covers.
    assert abs(tree.d_s.value - 1.4) < 2 * tree.d_s.total < 0.07 * 1.4
    assert_global_fit_recovers(tree, 1.4)


def test_it_repeats_exactly():
    data = synthetic_run(5, (16, 32, 64), batches=40)
    first, second = (analyze_sizes(data, AnalysisConfig(bootstrap=50)) for _ in range(2))
    assert as_json(first) == as_json(second)
    assert as_json(first)["trees"]["data"]["pairs"][0]["sizes"] == [16, 32]
    assert list(as_json(first)["sizes"]) == ["16", "32", "64"]


@pytest.mark.parametrize(
    ("sizes", "batches", "method", "warning"),
    [
        ((32,), 50, None, "it takes two sizes"),
        ((16, 32, 64), 1, None, "it has one batch"),
        ((32, 64), 50, "pair", "not extrapolated"),
        ((16, 32, 64), 5, "extrapolated", "too few batches"),
    ],
)
def test_too_little_data_falls_back_and_says_why(sizes, batches, method, warning):
    tree, warnings = analyze(synthetic_run(6, sizes, batches=batches))
    assert (tree.d_s and tree.d_s.method) == method
    assert warning in warnings
    assert tree.global_fit is None
    assert len(tree.collapse.curves) == len(sizes)


def test_a_cut_that_leaves_small_sizes_no_range():
    tree, warnings = analyze(synthetic_run(7, (8, 16, 32, 64, 128)), s_min=100)
    assert [pair.sizes for pair in tree.pairs] == [(32, 64), (64, 128)]
    assert "pairs (8, 16), (16, 32) are each left out at s_min = 100" in warnings
    assert min(pair.s_range[0] for pair in tree.pairs) >= 100
    assert_recovers(tree, 1.4)


def test_the_pairs_cut_leaves_the_global_fit_alone_and_s_min_does_not():
    data = synthetic_run(7, (16, 32, 64, 128), correction="power")
    free, pairs, both, apart = (
        analyze(data, **options)[0]
        for options in (
            {},
            {"pairs_s_min": 40},
            {"s_min": 40},
            {"s_min": 40, "pairs_s_min": "auto"},
        )
    )
    assert (pairs.s_min, both.s_min, apart.s_min) == (40, 40, free.s_min)
    assert pairs.extrapolation.limit == both.extrapolation.limit != free.extrapolation.limit
    assert pairs.global_fit.total == pytest.approx(free.global_fit.total, rel=0.05)
    assert pairs.global_fit.cuts[0].s_min < 40 <= both.global_fit.cuts[0].s_min


@pytest.mark.parametrize(("batches", "warned"), [(30, True), (60, False)])
def test_few_batches_bring_a_warning_of_bias(batches, warned):
    _, warnings = analyze(synthetic_run(7, (16, 32, 64, 128), batches=batches))
    assert ("the global fit runs low" in warnings) == warned


def test_a_cut_that_leaves_nothing():
    tree, warnings = analyze(synthetic_run(8, (8, 16, 32)), s_min=1e6)
    assert tree.d_s is None
    assert "no pair of sizes could be fitted" in warnings


def test_cuts_in_omega_bind_every_fit():
    tree, _ = analyze(synthetic_run(9, (32, 64, 128, 256)), omega_min=0.05, omega_max=1)
    assert tree.s_min is None
    ranges = [pair.omega_range for pair in tree.pairs]
    ranges += [(part.omega[0], part.omega[-1]) for part in tree.global_fit.residuals]
    assert all(0.047 < low < 0.1 and 0.6 < high < 1.05 for low, high in ranges)


def test_the_automatic_cut_rises_only_when_the_collapse_needs_it():
    clean, corrected = (
        analyze(synthetic_run(10, (64, 128, 256), correction=name))[0] for name in ("none", "power")
    )
    assert clean.s_min <= 4 and corrected.s_min >= 32


def test_sizes_that_do_not_scale_give_no_number():
    data = synthetic_run(11, (16, 32, 64))
    tree, warnings = analyze([replace(entry, size=entry.size**0.2) for entry in data])
    assert tree.d_s is None
    assert "bound of the search" in warnings


@pytest.mark.parametrize(
    ("fault", "fitted"),
    [(lambda s: 1.05, True), (lambda s: 1 + 0.02 * np.sin(5 * np.log(s)), False)],
    ids=["offset", "ripple"],
)
def test_a_faulty_size_gives_no_confident_number(fault, fitted):
    data = synthetic_run(12, (16, 32, 64, 128))
    data[2:3] = with_curves(data[2:3], lambda c: replace(c, r=c.r * fault(c.s)))
    tree, warnings = analyze(data)
    assert bool(tree.global_fit) == ("no global fit" not in warnings) == fitted
    assert fitted or tree.d_s.method == "extrapolated"
    assert abs(tree.d_s.value - 1.4) < 2 * tree.d_s.total


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda c: Curves(c.s, np.ones_like(c.r)), "r does not grow"),
        (lambda c: Curves(c.s, np.tile(c.r[0], (30, 1))), "all alike"),
        (lambda c: Curves(c.s, np.full_like(c.r, np.nan)), "no size has a curve"),
        (lambda c: Curves(c.s[:2], c.r[:, :2]), "fewer than 4 values"),
    ],
)
def test_useless_curves_give_a_warning_and_no_number(change, warning):
    tree, warnings = analyze(with_curves(synthetic_run(13, (16, 32, 64)), change))
    assert tree.d_s is None
    assert warning in warnings


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    seed=st.integers(0, 1000),
    sizes=st.lists(st.integers(3, 60), min_size=1, max_size=4, unique=True),
    batches=st.sampled_from([1, 2, 3, 8, 20]),
    points=st.integers(1, 40),
    noise=st.sampled_from([1e-9, 0.01, 1.0]),
    holes=st.sampled_from([0, 0.3]),
)
def test_ragged_noisy_curves_never_give_nan(seed, sizes, batches, points, noise, holes):
    generator = np.random.default_rng(seed)
    data = []
    for size in sizes:
        s = np.geomspace(1, size**1.5, points)
        r = s ** (2 / 3) * np.exp(noise * generator.standard_normal((batches, points)))
        r[generator.random(r.shape) < holes] = np.nan
        data.append(SizeData(size, {"data": Curves(s, r)}))
    tree, warnings = analyze(data, bootstrap=20)
    assert tree.d_s.error > 0 if tree.d_s else "no d_s" in warnings
