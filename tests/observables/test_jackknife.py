"""The error of a formula of means: against a literal jackknife, and over many real runs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpirun_mst.analysis.derived import NeedsBatches, derive, located, pooled_derived
from mpirun_mst.analysis.size_means import as_data, means_of
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.observables import BACKBONE, DETOURS
from mpirun_mst.measured.expressions import parse_all
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.trees.sampler import Sampler

RATIO = "two_step_sites / prim_sites"


def derived(text, data):
    expression = parse_all({"x": text})["x"]
    return derive(expression, data.size, located(expression, data, data.observables), 0)


def real_runs(count, samples, batches):
    """Each has a seed of its own."""
    for seed in range(count):
        sums = Histograms.empty("mtisc", 2, 6, batches, [DETOURS, BACKBONE])
        sampler = Sampler("mtisc", Medium(2), 6, seed, 1, sums.s, [DETOURS, BACKBONE])
        sampler.accumulate(range(samples), sums.sums, sums.tallies)
        yield sums.means()


def observable(values, indices, batches):
    numbers = np.unique(indices % batches)
    parts = [values[indices[indices % batches == number]] for number in numbers]
    counts, means = np.array([(len(each), each.mean()) for each in parts]).T
    whole = np.array([values[indices].mean()])
    return Means(("0",), counts, means[:, None], whole, batch_numbers=numbers)


def width(pulls):
    return np.sqrt(np.mean(np.square(pulls)))


def test_a_real_ratios_pulls_have_a_width_of_one_unlike_those_of_plain_propagation():
    batches, runs = 40, list(real_runs(400, 420, 40))  # Half the batches have one sample more.
    found = [derived(RATIO, run) for run in runs]
    truth = pooled_derived(parse_all({"x": RATIO})["x"], 6, found).value
    pulls, plain = [], []
    for run, ratio in zip(runs, found, strict=True):
        pulls.append((ratio.value - truth) / ratio.error)
        both = [run.quantity(name) for name in ratio.means]
        error = ratio.value * np.hypot(*(each.errors[0] / each.means[0] for each in both))
        plain.append((ratio.value - truth) / error)
    students, sigma = np.sqrt((batches - 1) / (batches - 3)), 1 / np.sqrt(2 * len(runs))
    assert abs(width(pulls) - students) < 3 * sigma < abs(width(plain) - students), width(pulls)

    pooled = [pooled_derived(parse_all({"x": RATIO})["x"], 6, found[k::100]) for k in range(100)]
    assert abs(width([(e.value - truth) / e.error for e in pooled]) - 1) < 3 / np.sqrt(200)


@settings(max_examples=30)
@given(batches=st.integers(2, 30), each=st.integers(1, 5), seed=st.integers(0, 99))
def test_equal_batches_give_the_textbooks_jackknife(batches, each, seed):
    x, indices = (
        np.random.default_rng(seed).uniform(1, 2, batches * each),
        np.arange(batches * each),
    )
    own = {"a": observable(x, indices, batches), "b": observable(x**2, indices, batches)}
    found = derived("b / a**2", SizeData(8, {}, observables=own))
    rests = [x[indices % batches != batch] for batch in range(batches)]
    moves = [np.mean(rest**2) / rest.mean() ** 2 - found.value for rest in rests]
    assert found.value == pytest.approx(np.mean(x**2) / x.mean() ** 2)
    assert found.error == pytest.approx(np.sqrt((batches - 1) * np.mean(np.square(moves))))


def test_means_of_different_samples_are_lined_up_by_their_batches():
    """As when an observable is added late. Its first batch is then not the run's first."""
    noise, late, pulls, shuffled = np.random.default_rng(5), np.arange(30, 200), [], []
    for _ in range(400):
        x = noise.normal(size=200)
        whole, part = observable(x, np.arange(200), 400), observable(x, late, 400)
        unaligned = Means(**vars(part) | {"batch_numbers": np.arange(len(late))})
        for found, own in ((pulls, part), (shuffled, unaligned)):
            difference = derived("a - b", SizeData(8, {}, observables={"a": whole, "b": own}))
            found.append(difference.value / difference.error)
    assert difference.samples == len(late)
    assert abs(width(pulls) - 1) < 3 / np.sqrt(2 * 400) < abs(width(shuffled) - 1)


def test_saved_covariances_give_the_jackknifes_error_or_a_refusal():
    (run,) = real_runs(1, 40_000, 2000)
    saved = as_data(6, means_of(run))
    for text in ("exp(tree - shortest)", "L / loop_length"):
        jackknife, propagated = derived(text, run), derived(text, saved)
        assert propagated.value == pytest.approx(jackknife.value, rel=1e-12)
        assert propagated.error == pytest.approx(jackknife.error, rel=3 / np.sqrt(2 * 2000))
    with pytest.raises(NeedsBatches, match="how two_step_sites and prim_sites vary together"):
        derived(RATIO, saved)
