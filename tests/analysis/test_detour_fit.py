"""Which sizes enter the detours' fit, and what the analysis says when it cannot be made."""

from dataclasses import replace

import numpy as np
import pytest
from planted_series import DESIGNS, SLOPE, Design, planted_means, planted_pair, rms

from mpirun_mst.analysis import analyze_sizes, fit_means
from mpirun_mst.analysis.detours import fit_detours
from mpirun_mst.analysis.mean_series import REFITS, MeanSeries
from mpirun_mst.analysis.remarks import DETOURS
from mpirun_mst.analysis.series_model import PRIOR
from mpirun_mst.answer.assembly import Measured, answer_from
from mpirun_mst.answer.checks import sigmas_between, sigmas_of_refit
from mpirun_mst.answer.conclusion import with_answer
from mpirun_mst.config import AnalysisConfig
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.planning.advice import advice_for
from mpirun_mst.results.whole import Results
from mpirun_mst.results.writing import plain

DESIGN = DESIGNS["d = 3, minutes"]
D_MIN, D_LOOP = 1.3, 1.5
SIGMAS = 3
QUANTITIES, PAIRS = ("shortest_loop", "detour", "loop_detour"), [(0, 0), (0, 1), (1, 1)]


def planted_sizes(design, correction="two steps", second="another"):
    noise, data = np.random.default_rng(1), []
    means = planted_means(1, design, planted_pair(design, correction, second))
    for k, size in enumerate(design.sizes):
        counts = np.full(100, design.samples[k] // 100)
        scatter = 1 + 0.4 * noise.standard_normal((2, 100)) / np.sqrt(counts)
        shortest, loop = size ** np.array([[D_MIN], [D_LOOP]]) * (1 - 0.3 / size) * scatter
        covariances = {(i + 1, j + 1): design.covariances[k][i, j] for i, j in PAIRS}
        by_batch = np.column_stack([shortest, np.tile(means[k], (100, 1))])
        detours = Means(QUANTITIES, counts, by_batch, by_batch.mean(axis=0), covariances)
        data.append(SizeData(size, {}, counts, {"loop_length": loop}, groups={"detours": detours}))
    return data


def changed(entry, shift=0, **fields):
    """With these fields of its detours replaced, and their two means shifted."""
    detours = entry.groups["detours"]
    means = detours.means + np.append(0, shift * np.ones(2))
    return replace(entry, groups={"detours": replace(detours, means=means, **fields)})


def analyzed(data):
    """With the general prior, which the planted corrections are sized for."""
    sizes = analyze_sizes(data, AnalysisConfig()).sizes
    fits = fit_means(sizes, {}, remarks := [])
    warnings = [each for each in remarks if each.is_warning and each.subject == DETOURS]
    return plain({"sizes": sizes, **fits._asdict()}), " ".join(map(str, warnings))


def test_planted_slopes_are_found():
    results, warnings = analyzed(planted_sizes(DESIGN))
    fit = results["detour"]
    assert not warnings
    for found in (fit["delta"], *fit["estimates"].values()):
        assert abs(found["value"] - SLOPE) < SIGMAS * found["total"] < 0.02
    assert fit["estimates"]["detour"] != fit["estimates"]["loop_detour"]
    for name, truth in (("d_min", D_MIN), ("loop", D_LOOP)):
        check = results["cross_checks"][name]
        assert check["method"] == "series"
        assert abs(check["limit"]["value"] - truth) < SIGMAS * check["total"] < 0.05


@pytest.mark.parametrize(
    ("sizes", "advice"),
    [
        ([6, 12, 24, 48], "needs 5 sizes, and has 4. Add sizes 3, 4, 5, 8, 10, 16."),
        ([16, 24, 32, 48, 64], "Add sizes 3, 4, 5, 6, 8, 10, 12."),
        ([3, 4, 5, 6, 8], "span a factor 3. Add sizes 10, 12, 16."),
    ],
)
def test_unsuitable_sizes_are_told_which_to_add(sizes, advice):
    results, warnings = analyzed(planted_sizes(Design.of(3, sizes, 1e9)))
    assert results["detour"] is None
    assert advice in warnings
    assert results["cross_checks"]["loop"]["method"] == "extrapolated"
    added = map(int, advice.partition("Add sizes ")[2].strip(".").split(", "))
    assert analyzed(planted_sizes(Design.of(3, sorted([*sizes, *added]), 1e9)))[0]["detour"]


def test_sizes_without_enough_detours_are_left_out_by_name():
    none, few, alike, *others = planted_sizes(DESIGN)
    few = changed(few, batch_samples=np.full(100, 0.5))
    alike = changed(alike, covariances={(i + 1, j + 1): 0 for i, j in PAIRS})
    results, warnings = analyzed([replace(none, groups={}), few, alike, *others])
    assert results["detour"]["sizes"] == [entry.size for entry in others]
    assert "at size 3, 4, 5: raise the samples" in warnings
    assert (results["sizes"]["3"]["detour_samples"], results["sizes"]["3"]["detour"]) == (0, None)


def test_an_old_run_that_has_the_sizes_is_told_to_sample_and_not_to_add_any():
    *old, new = planted_sizes(DESIGN)
    results, warnings = analyzed([*(replace(entry, groups={}) for entry in old), new])
    assert results["detour"] is None
    assert "raise the samples" in warnings
    assert "Add sizes" not in warnings


def test_a_size_that_is_off_is_a_poor_fit():
    data = planted_sizes(DESIGN)
    data[6] = changed(data[6], shift=np.array([0.003, 0]))
    assert "the detours' fit is poor" in analyzed(data)[1]


def refit_checks(data):
    run = Results(model="mtisc", dimension=3, sizes=analyze_sizes(data, AnalysisConfig()).sizes)
    results = with_answer(replace(run, detour=fit_detours(data, [])))
    return {name: check for name, check in plain(results.checks).items() if name in REFITS}


def test_a_refit_is_the_fit_of_the_other_sizes():
    data = planted_sizes(DESIGN)
    assert analyzed(data)[0]["detour"]["refits"] == {
        "without_smallest": analyzed(data[2:])[0]["detour"]["delta"],
        "without_largest": analyzed(data[:-2])[0]["detour"]["delta"],
    }
    assert [check["agrees"] for check in refit_checks(data).values()] == [True, True]


def test_sizes_too_few_for_a_refit_give_no_check():
    data = planted_sizes(Design.of(3, [3, 4, 6, 8, 12, 16], 1e9))
    assert analyzed(data)[0]["detour"]["refits"] == dict.fromkeys(REFITS)
    assert not refit_checks(data)


@pytest.mark.parametrize(
    ("name", "shifts"),
    [("without_smallest", {0: 0.01, 1: 0.01}), ("without_largest", {-2: 0.0025, -1: 0.005})],
)
def test_end_sizes_that_move_delta_fail_their_check(name, shifts):
    """Larger shifts of the largest sizes make a poor fit, which widens the total instead."""
    data = planted_sizes(DESIGN)
    for k, shift in shifts.items():
        data[k] = changed(data[k], shift)
    assert not refit_checks(data)[name]["agrees"]


def test_a_refit_moves_by_about_its_sigma():
    """Both totals in quadrature, as for independent estimates, would hide a shift."""
    own, in_quadrature = [], []
    for seed in range(60):
        means = planted_means(seed, DESIGN, planted_pair(DESIGN, "two steps", "another"))
        series = MeanSeries(DESIGN.sizes, DESIGN.samples, means, DESIGN.covariances, PRIOR)
        whole, part = series.fit.slope, series.refits()["without_largest"]
        own.append(sigmas_of_refit(whole, part))
        in_quadrature.append(sigmas_between(whole, part))
    spread = SIGMAS / np.sqrt(2 * len(own))
    assert rms(in_quadrature) < 1 - spread < rms(own) < 1 + spread


def test_the_forecast_of_other_counts_is_what_a_run_with_them_gives():
    small = Design.of(3, DESIGN.sizes[:9], 1e8)
    trial, actual = (fit_detours(planted_sizes(d), []) for d in (small, DESIGN))
    foreseen = trial.series.total_with(dict(zip(DESIGN.sizes, DESIGN.samples, strict=True)))
    assert foreseen == pytest.approx(actual.delta.total, rel=0.35)
    assert trial.delta.total > 2 * foreseen


@pytest.mark.parametrize(
    ("dimension", "largest", "sites", "correction", "advice"),
    [
        (4, 64, 6e8, "none", "4 times the samples at every size"),
        (2, 12, 1e10, "two steps", "run RUN --set samples.16="),
        (5, 48, 1e12, "two steps", "only a better d_min"),
    ],
)
def test_the_advice_follows_what_limits_the_answer(dimension, largest, sites, correction, advice):
    sizes = [size for size in DESIGN.sizes if size <= largest]
    data = planted_sizes(Design.of(dimension, sizes, sites), correction, "same")
    sizes = analyze_sizes(data, AnalysisConfig()).sizes
    run = Results(model="mtisc", dimension=dimension, origins=1, batches=400, sizes=sizes)
    assert advice in advice_for(replace(answer_from([Measured(run)]), checks={}))
