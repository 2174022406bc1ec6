"""The rules that turn several fits into one total error, on cases small enough to do by hand."""

import math
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from mpirun_mst.analysis.curve_fits.cutoffs import average_cuts
from mpirun_mst.analysis.curve_fits.tree import choose_headline
from mpirun_mst.analysis.curve_fits.variants import SLOW_CHANGE, total_error
from mpirun_mst.results.curve_fits import Variant
from mpirun_mst.results.estimates import CutFit, Estimate, Slope

UNIT = 1e-4
"""So small beside d_s = 1 that no variant's doubt levels off."""


def total(variants, chi2=100, misfit=-5):
    """Of a fit with an error of one unit. Variants are (shift, error, weight, change)."""
    fit = SimpleNamespace(d_s=Estimate(1, UNIT), chi2=chi2, dof=100, misfit=misfit)
    others = [
        Variant(change, Estimate(1 + shift * UNIT, error * UNIT), 0, 0, 1, True, weight)
        for shift, error, weight, change in variants
    ]
    return total_error(fit, others) / UNIT


@pytest.mark.parametrize(
    ("variants", "variance"),
    [
        ([(0, 1, 1, "")], 1),
        ([(-3, 0.5, 1, "")], 1 + 9),
        ([(0, 3, 1, "")], 1 + 2 * 8),
        ([(2, 2.5**0.5, 1, "")], 1 + 5),
        ([(3, 1, 1, ""), (0, 1, 0.5, "")], 1 + 6),
        ([(3, 1, 1, SLOW_CHANGE), (0, 1, 1, "")], 1 + 6),
        ([(3, 1, 0, ""), (0, 1, 1, "")], 1),
    ],
)
def test_each_term_of_the_total(variants, variance):
    assert total(variants) ** 2 == approx(variance, rel=1e-3)


def test_a_poor_fit_widens_the_total_and_a_good_one_does_not_narrow_it():
    same = [(0, 1, 1, "")]
    assert total(same, chi2=50) == approx(1)
    assert total(same, chi2=150) ** 2 == approx(1.5)
    assert total(same, misfit=4) ** 2 == approx(2)


def test_a_variant_that_knows_nothing_costs_a_tenth_of_d_s():
    assert total([(0, 1e9, 1, "")]) * UNIT == approx(0.1, rel=1e-3)


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(st.floats(-50, 50), st.floats(0.1, 100), st.floats(1, 10))
def test_a_noisier_variant_never_narrows_the_total(shift, error, factor):
    assert total([(shift, error * factor, 1, "")]) >= total([(shift, error, 1, "")]) * (1 - 1e-12)


def test_cuts_share_their_errors_and_add_their_spread():
    cuts = [CutFit(2, 0.75, Slope(10, 3, 4), 0, 0), CutFit(4, 0.25, Slope(14, 5, 12), 0, 0)]
    mean = average_cuts(cuts)
    assert (mean.value, mean.error, mean.total) == approx((11, 3.5, math.sqrt(7**2 + 3)))


def estimate(value, error, systematic):
    """Stands for a global fit, or for an extrapolation."""
    d_s, whole = Estimate(value, error), math.hypot(error, systematic)
    return SimpleNamespace(d_s=d_s, limit=d_s, systematic=systematic, total=whole)


@pytest.mark.parametrize(
    ("fit", "pairs", "method", "disagree"),
    [
        (estimate(1.6, 0.01, 0.2), estimate(1.51, 0.05, 0.05), "extrapolated", False),
        (estimate(1.6, 0.03, 0), estimate(1.51, 0.001, 0.04), "global", False),
        (estimate(1.6, 0.03, 0), estimate(1.49, 0.001, 0.04), "global", True),
        (None, estimate(1.51, 0.05, 0.05), "extrapolated", False),
        (estimate(1.6, 0.01, 0.2), None, "global", False),
    ],
)
def test_the_headline_has_the_smaller_total(fit, pairs, method, disagree):
    notes = []
    headline = choose_headline(fit, pairs, notes)
    chosen = fit if method == "global" else pairs
    assert (headline.method, headline.value, headline.total) == (
        method,
        chosen.d_s.value,
        chosen.total,
    )
    assert any("disagree by 2.2 sigmas" in note.text for note in notes) == disagree
