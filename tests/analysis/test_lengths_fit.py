"""The four lengths' fit: against literal algebra, on planted corrections, and on real means."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted_lengths import (
    FAMILIES,
    PATTERNS,
    RESULTS,
    SHAPING,
    TREE_ALONE,
    LengthsStudy,
    design_for,
)
from planted_series import UNSEEN, Design, rms
from scipy.linalg import block_diag

from mpirun_mst.analysis import lengths_model
from mpirun_mst.analysis.joint import LIKENESS, joint_aided
from mpirun_mst.analysis.lengths import LengthSeries, aided
from mpirun_mst.analysis.lengths_model import EXPONENTS, PRIOR, LengthsModel
from mpirun_mst.commands.analyzing.joining import join
from mpirun_mst.results.estimates import Aided, Estimate, Slope

SMALL = Design.of(4, [4, 6, 9, 14, 20, 30], 1e8)


def literal_member(sizes, means, study, known, slow, power, length, amplitude):
    """Generalised least squares on all four lengths at once, with the known exponents as data."""
    mix = np.linalg.cholesky(study.scatter)
    crossovers = 2.0 ** np.arange(2, 20.1, 0.5)
    slow_terms = slow * crossovers ** (-1 / 3) * np.log(1 + (crossovers / sizes[:, None]) ** 2) / 2
    series = amplitude * (length / sizes[:, None]) ** (power + np.arange(16) / 4)
    prior = slow_terms @ slow_terms.T + series @ series.T
    of_means = np.kron(prior + np.diag(1 / study.design.samples), mix @ mix.T)
    d_min, d_red, d_b = (each.error for each in known.values())
    of_known = np.diag([d_min, d_red, d_b]) ** 2
    of_known[0, 2] = of_known[2, 0] = d_min * d_b / 2
    line = np.kron(np.column_stack([np.ones_like(sizes), np.log(sizes)]), np.eye(4))
    design, inverse = (
        np.vstack([line, np.eye(8)[4:7]]),
        np.linalg.inv(block_diag(of_means, of_known)),
    )
    data = np.concatenate([means.ravel(), [each.value for each in known.values()]])
    posterior = np.linalg.inv(design.T @ inverse @ design)
    estimator = posterior @ design.T @ inverse
    rest = data - design @ estimator @ data
    volume = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(posterior)[1]
    from_known = estimator[-1, -3:]
    own = posterior[-1, -1] - from_known @ of_known @ from_known
    return (volume - rest @ inverse @ rest) / 2, estimator[-1] @ data, own, from_known[0] * d_min


def test_the_fit_equals_the_literal_one(monkeypatch):
    """With one L0 and one A, and the evidence in full, the parts are exactly Gaussian."""
    monkeypatch.setattr(lengths_model, "STRETCHES", np.ones(1))
    monkeypatch.setattr(lengths_model, "_STRETCH_ODDS", np.ones(1))
    monkeypatch.setattr(lengths_model, "_TRUST_IN_MU", 1)
    monkeypatch.setattr(lengths_model, "_TRUST_IN_B", 1)
    prior = PRIOR._replace(lengths=np.array([2.0]), amplitudes=np.array([3.0]))
    study = LengthsStudy(SMALL)
    known, sizes = study.real.known, SMALL.sizes
    (means,) = study.means(0, np.random.default_rng(1), 1)
    covariances = study.scatter / SMALL.samples[:, None, None]
    posterior = LengthsModel(sizes, covariances, study.scatter, prior).fit_each(means[None])
    found = aided(posterior.given(known), "d_s", known)

    grid = product(prior.slow_amplitude * prior.slow_factors, prior.exponents)
    evidence, values, variances, shifts = np.transpose(
        [literal_member(sizes, means, study, known, *each, 2.0, 3.0) for each in grid]
    )
    weights = np.exp(evidence - evidence.max()) * prior.slow_odds.repeat(len(prior.exponents))
    weights /= weights.sum()
    value = weights @ values
    own = np.sqrt(weights @ (variances + (values - value) ** 2))
    assert weights.max() < 0.5
    assert found.value == pytest.approx(value, abs=1e-8)
    assert (found.own.total, found.shifts["d_min"]) == pytest.approx((own, weights @ shifts), 1e-5)


def series_of(study, correction=0, seed=1):
    (means,) = study.means(correction, np.random.default_rng(seed), 1)
    design = study.design
    columns = design.sizes, design.samples, means, study.covariances, study.scatters
    return LengthSeries(*columns, study.real.known)


@settings(max_examples=4)
@given(st.lists(st.floats(-1, 1), min_size=8, max_size=8))
def test_a_line_added_to_each_length_moves_only_the_exponents(numbers):
    constants, slopes = np.reshape(numbers, (2, 4))
    before = series_of(LengthsStudy(SMALL))
    tilts = dict(zip(EXPONENTS, slopes, strict=True))
    after = replace(
        before,
        means=before.means + constants + slopes * np.log(before.sizes)[:, None],
        known={k: Estimate(e.value + tilts[k], e.error) for k, e in before.known.items()},
    )
    for known in (None, {}):
        first, second = (each.exponent("d_s", known) for each in (before, after))
        assert second.value - first.value == pytest.approx(tilts["d_s"], abs=1e-8)
        assert second.total == pytest.approx(first.total, rel=1e-6)


def test_the_fitted_parts_follow_the_means_and_tend_to_the_exponents():
    series = series_of(LengthsStudy(design_for(3, 1)))
    for name, part in zip(EXPONENTS, series.parts, strict=True):
        assert rms((part.means - part.fitted(part.sizes)) / part.errors) < 1.5
        (rise,) = np.diff(part.fitted(np.exp([80.0, 81.0])), axis=0)
        assert rise == pytest.approx([series.exponent(name).value], abs=1e-7)


def test_the_errors_of_d_min_and_d_b_add_linearly_and_that_of_nu_does_not():
    found = Aided.of(Slope(1.0, 0.0, 0.0), {"d_min": 2.0, "d_backbone": -1.0, "d_red": 4.0})
    assert (found.total, found.published_error, found.own.total) == (5, 5, 0)


def test_lattices_do_not_average_the_published_error():
    each = Aided.of(Slope(1.0, 0.1, 0.0), {"d_min": 0.3})
    both, _ = joint_aided([each, each])
    assert (both.published_error, both.own.total) == pytest.approx((0.3, 0.1 / 2**0.5))
    assert joint_aided([each, each], overlap=0.999)[0].total == pytest.approx(each.total, 1e-3)


def worst(cases):
    """The largest rms pull of the answer in any case."""
    return max(map(rms, cases[:, 0]))


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "hours"), [(2, 0.1), (2, 6000), (3, 6000), (4, 30), (5, 1)])
def test_the_total_covers_the_planted_corrections(dimension, hours):
    """benchmarks/lengths_coverage.py has all budgets and ways to plant them."""
    study, patterns = LengthsStudy(design_for(dimension, hours)), [PATTERNS["signs differ"]]
    cases = np.concatenate([study.cases(each, patterns, 1, 20, [1]) for each in FAMILIES.values()])
    assert 0.5 < rms(cases[:, 0]) < 1.4
    assert worst(cases) < 2.5 and max(map(rms, cases[:, 1])) < 2.5


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "hours"), [(2, 30), (3, 500)])
def test_two_lattices_with_the_same_slow_correction_are_covered_too(dimension, hours):
    """The control takes their systematic errors for independent."""
    study, pulls = LengthsStudy(design_for(dimension, hours)), []
    for k, name in enumerate(SHAPING):
        correction = study.planted(SHAPING, name, PATTERNS["tree largest"])
        lattices = (study.estimates(correction, (k, each), 20, k)[0] for each in range(2))
        pairs = list(zip(*lattices, strict=True))
        joint = [[joint_aided(pair, each)[0] for pair in pairs] for each in (LIKENESS, 0)]
        pulls.append([rms([(e.value - study.real.slopes[-1]) / e.total for e in x]) for x in joint])
    ours, control = np.max(pulls, axis=0)
    assert ours < min(2.5, control)


def test_a_slow_term_is_covered_because_the_known_exponents_show_it(monkeypatch):
    """The controls: a term in the tree alone, and a prior that allows for nothing slow."""
    design, family = design_for(2, 500), {"slower power": SHAPING["slower power"]}
    study = LengthsStudy(design)
    assert worst(study.cases(family, [PATTERNS["alike"]], 1, 20, [1])) < 2.5
    assert worst(study.cases(family, [TREE_ALONE], 1, 20, [1])) > 2.5
    monkeypatch.setattr(lengths_model, "STRETCHES", np.ones(4))
    narrow = PRIOR._replace(exponents=PRIOR.exponents[2:], crossovers=np.ones(1))
    assert worst(LengthsStudy(design, narrow).cases(family, [PATTERNS["alike"]], 1, 20, [1])) > 2.5


def test_slow_terms_widen_the_error_and_their_absence_narrows_it():
    study = LengthsStudy(design_for(2, 500))
    slow = study.planted(UNSEEN, "saturating", PATTERNS["alike"])
    without, with_them = (series_of(study, each).exponent("d_s").total for each in (0, slow))
    assert with_them > 1.5 * without


@pytest.mark.parametrize(
    ("dimension", "hours", "largest", "most"),
    [(2, 10, 4096, 25e-5), (3, 10, 512, 80e-5), (2, 500, 8192, 12e-5), (3, 500, 1024, 45e-5)],
)
def test_the_error_falls_with_the_budget(dimension, hours, largest, most):
    answers, _ = LengthsStudy(design_for(dimension, hours, largest)).estimates(0, 1, 15)
    assert np.median([each.total for each in answers]) < most


@pytest.mark.parametrize("dimension", [2, 3, 4, 5])
def test_old_samples_count_and_never_spoil_the_answer(dimension):
    """Those of `d2` to `d5` have no backbone."""
    paths = [RESULTS / f"d{dimension}", RESULTS / f"backbone{dimension}"]
    old, new, both = (join(each).answer for each in (paths[:1], paths[1:], paths))
    assert (old.method, new.method, both.method) == ("detour", "lengths", "lengths")
    assert both.value != new.value
    assert both.total <= min(old.total, new.total)
