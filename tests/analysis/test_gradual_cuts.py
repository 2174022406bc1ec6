"""A small change in the data or in a cut makes a small change in the fit."""

import numpy as np
import pytest
from synthetic_curves import synthetic_run
from synthetic_pulls import TRUTH, pooled

from mpirun_mst.analysis import analyze_sizes
from mpirun_mst.analysis.curve_fits.collapse import Cuts
from mpirun_mst.analysis.curve_fits.cutoffs import choose_s_min
from mpirun_mst.analysis.curve_fits.scaling import _Problem
from mpirun_mst.analysis.curve_fits.variants import Setup
from mpirun_mst.config import AnalysisConfig, load_analysis
from mpirun_mst.errors import InputError
from mpirun_mst.results.curve_fits import Scan

SIZES = (16, 32, 64, 128)


def test_points_fade_out_at_the_tail_and_a_users_cut_stays_sharp():
    curves = pooled(synthetic_run(1, (*SIZES, 256), batches=200))
    edge = Setup(curves, Cuts(4, 0, 2), TRUTH).fit().residuals()[0].s[-1] / SIZES[0] ** TRUTH
    sides = edge * np.array([0.999, 1.001])
    sharp = [Setup(curves, Cuts(4, 0, omega), TRUTH).fit() for omega in sides]
    faded = [Setup(curves, Cuts(4), TRUTH, tail=omega).fit() for omega in sides]
    assert sharp[1].dof - sharp[0].dof >= 1
    assert 0 < faded[1].dof - faded[0].dof < 0.1
    assert abs(faded[1].chi2 - faded[0].chi2) < 0.2
    assert faded[1].d_s.value == pytest.approx(faded[0].d_s.value, abs=0.02 * faded[0].d_s.error)


@pytest.mark.slow
def test_chi_squared_has_the_stated_mean_with_points_that_fade():
    """The control subtracts a whole degree of freedom for every coefficient."""
    runs = (pooled(synthetic_run(seed, SIZES, batches=400, noise=0.002)) for seed in range(400))
    fits = [Setup(curves, Cuts(4), TRUTH, tail=1.5).fit() for curves in runs]
    sharp = [Setup([b.curve for b in f.parts], Cuts(4, 0, 1.5), TRUTH).fit() for f in fits]
    excess = np.array([f.chi2 - f.dof - (s.chi2 - s.dof) for f, s in zip(fits, sharp, strict=True)])
    error = excess.std() / len(excess) ** 0.5
    assert abs(excess.mean()) < 3 * error
    form = fits[0].form
    coefficients = form.shape_degree + 1 + sum(degree + 1 for _, degree in form.corrections)
    naive = sum(part.count for part in fits[0].parts) - coefficients - 2
    assert excess.mean() + fits[0].dof - naive > 3 * error


def test_a_loose_fit_does_not_depend_on_the_curvature_that_its_search_met():
    curves = pooled(synthetic_run(1, SIZES, batches=45, noise=0.006))
    fit = Setup(curves, Cuts(4, 0, 2), TRUTH).fit()
    problem, lambdas = _Problem(fit.parts, fit.form), np.array([0.7, 1.4])
    slopes, variances, _ = problem.solve(1 / TRUTH, lambdas)
    usual, narrow = (problem.integrate(slopes, variances / k, lambdas, 2)[1] for k in (1, 100))
    assert np.sqrt(narrow) == pytest.approx(np.sqrt(usual), rel=0.1)  # Eleven nodes do no better.


def weights_with(p_value):
    cuts = np.array([4, 8, 16, 32, 64.0])
    return choose_s_min([Scan(cuts, cuts, cuts, cuts, np.array([1e-9, p_value, 0.5, 0.5, 0.5]))])


def test_the_automatic_cut_passes_from_one_value_to_the_next():
    assert (weights_with(1e-4), weights_with(0.1)) == ({16: 1}, {8: 1})
    assert weights_with(0.01) == pytest.approx({8: 0.5, 16: 0.5})
    shares = [weights_with(p).get(8, 0) for p in np.geomspace(1e-4, 0.1, 100)]
    assert 0 <= np.diff(shares).min() <= np.diff(shares).max() < 0.05


def test_the_extrapolation_is_then_a_mean_of_those_at_fixed_cuts():
    def extrapolation(data, **settings):
        options = AnalysisConfig(bootstrap=100, **settings)
        return analyze_sizes(data, options).trees["data"].extrapolation

    runs = (synthetic_run(seed, SIZES[:3], correction="power", batches=15) for seed in range(20))
    data, mean = next((data, fit) for data in runs if (fit := extrapolation(data)).cuts)
    fixed = [extrapolation(data, pairs_s_min=cut.s_min) for cut in mean.cuts]
    weights = np.array([cut.weight for cut in mean.cuts])
    assert weights.sum() == pytest.approx(1)
    assert mean.limit.value == pytest.approx(weights @ [fit.limit.value for fit in fixed])
    assert mean.total >= weights @ [fit.total for fit in fixed]


def test_a_correction_exponent_beyond_all_numbers_is_named():
    with pytest.raises(InputError, match=r"correction_exponent: must be from 0\.001 to 100"):
        load_analysis({}, "correction_exponent=1000")
    options = AnalysisConfig(bootstrap=20, correction_exponent=100)
    analysis = analyze_sizes(synthetic_run(1, SIZES[1:], batches=15), options)
    assert any("beyond the range of numbers" in remark.text for remark in analysis.remarks)
