"""Error bars cover the truth: a small version of benchmarks/coverage_study.py.

Each bound is 3.5 sigma of its own sampling error, so one in 2000 sets of seeds would break it.
"""

import numpy as np
import pytest
from scipy.stats import norm
from synthetic_curves import synthetic_run
from synthetic_pulls import PRECISE, SIZES, TRUTH, extrapolations, global_fit, pair_pulls, pooled

from mpirun_mst.analysis.curve_fits.collapse import Cuts
from mpirun_mst.analysis.curve_fits.global_fit import fit_global
from mpirun_mst.analysis.curve_fits.pooling import pool
from mpirun_mst.analysis.curve_fits.scaling import SizePoints, fit_scaling
from mpirun_mst.analysis.curve_fits.variants import Setup
from mpirun_mst.measured.curves import Curves

pytestmark = pytest.mark.slow

SIGMAS = 3.5


def is_standard_normal(pulls):
    count = len(pulls)
    mean_in_sigmas = np.mean(pulls) * np.sqrt(count)
    width_in_sigmas = np.log(np.std(pulls, ddof=1)) * np.sqrt(2 * (count - 1))
    return max(abs(mean_in_sigmas), abs(width_in_sigmas)) < SIGMAS


def pull(d_s):
    return (d_s.value - TRUTH) / d_s.error


def test_the_pair_fit_covers_unless_it_ignores_correlations():
    pulls, control, _ = np.array([pair_pulls(seed, 50, 100) for seed in range(60)]).T
    assert is_standard_normal(pulls)
    assert not is_standard_normal(control)


def test_the_global_fit_covers_with_a_planted_correction():
    fits = [global_fit(seed, correction="power", noise=0.002) for seed in range(30)]
    assert is_standard_normal([pull(fit.d_s) for fit in fits])


def test_a_global_fit_that_ignores_the_correction_does_not_cover():
    pulls = []
    for seed in range(10):
        curves = pooled(synthetic_run(seed, SIZES, d_s=TRUTH, correction="power", noise=0.002))
        pulls.append(pull(Setup(curves, Cuts(4, 0, 2), TRUTH, powers=()).fit().d_s))
    assert not is_standard_normal(pulls)


def test_a_global_fit_that_ignores_correlations_has_the_wrong_chi_squared():
    full, diagonal = [], []
    for seed in range(20):
        curves = pooled(synthetic_run(seed, SIZES, d_s=TRUTH, correction="power", noise=0.002))
        fit = Setup(curves, Cuts(4, 0, 2), TRUTH).fit()
        parts = [
            SizePoints(b.curve, b.points, np.diag(1 / b.curve.error[b.points]), b.shares)
            for b in fit.parts
        ]
        for found, each in ((full, fit), (diagonal, fit_scaling(parts, fit.form, TRUTH))):
            found.append(norm.isf(each.p_value))
    assert is_standard_normal(full)
    assert not is_standard_normal(diagonal)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("correction", ["two powers", "three powers"])
def test_the_total_is_about_the_bias_from_a_correction_that_the_form_lacks(correction):
    """Neither too small nor too large. The bias is the same in every set, so four are enough."""
    fits = [global_fit(seed, correction=correction, **PRECISE) for seed in range(4)]
    assert 0.5 < rms([(fit.d_s.value - TRUTH) / fit.total for fit in fits]) < 1.5
    shift = abs(np.mean([fit.d_s.value for fit in fits]) - TRUTH)
    assert shift > SIGMAS * np.mean([fit.d_s.error for fit in fits])


def test_the_extrapolations_total_is_about_its_bias():
    found = [extrapolations(seed, correction="size alone", **PRECISE) for seed in range(3)]
    for kind in ("fixed", "free", "per_batch"):
        fits = [getattr(limits, kind) for limits in found]
        assert 0.3 < rms([(fit.limit.value - TRUTH) / fit.total for fit in fits]) < 1.5
    assert rms([pull(limits.fixed.limit) for limits in found]) > SIGMAS


def test_the_total_is_steady_as_a_few_batches_come_and_go():
    data = synthetic_run(1, SIZES, d_s=TRUTH, correction="two powers", batches=200, noise=0.003)
    generator, fits = np.random.default_rng(2), []
    for _ in range(8):
        curves = []
        for entry in data:
            whole, rows = entry.curves["data"], generator.permutation(200)[:190]
            curves.append(pool(entry.size, Curves(whole.s, whole.r[rows], whole.weight[rows])))
        fits.append(fit_global(curves, TRUTH, Cuts()))
    totals = [fit.total for fit in fits]
    assert max(totals) < 1.5 * min(totals)
    assert np.std([fit.d_s.value for fit in fits], ddof=1) < min(totals) / 2


def test_the_global_fit_survives_far_more_precise_data():
    design = PRECISE | {"noise": np.divide(PRECISE["noise"], 30)}
    fit = global_fit(0, correction="power", **design)
    assert abs(pull(fit.d_s)) < SIGMAS
    assert fit.d_s.error < 3e-4
