"""One slope from several lattices: its algebra, and its pulls on planted corrections."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted_lattices import PATTERNS, STUDIES, JointStudy, joint_pulls
from planted_series import EVERY, rms
from scipy.optimize import minimize

from mpirun_mst.analysis.joint import LIKENESS, joint_slope
from mpirun_mst.results.estimates import Slope

errors = st.floats(1e-5, 1e-2)
agreeing = st.lists(st.builds(Slope, st.just(0.07), errors, errors), min_size=1, max_size=4)


def test_with_noise_alone_it_is_the_usual_weighted_mean():
    slope, weights = joint_slope([Slope(1.0, 0.1, 0.0), Slope(1.2, 0.2, 0.0)])
    assert weights == pytest.approx([0.8, 0.2])
    assert (slope.value, slope.total) == pytest.approx((1.04, 0.008**0.5))


@given(agreeing)
def test_a_lattice_that_agrees_never_widens_the_total_nor_does_order_matter(slopes):
    slope, weights = joint_slope(slopes)
    assert min(weights) >= 0 and sum(weights) == pytest.approx(1)
    assert slope.total <= min(each.total for each in slopes) * (1 + 1e-9)
    assert slope.systematic >= LIKENESS**0.5 * min(e.systematic for e in slopes) * (1 - 1e-6)
    assert joint_slope(slopes[::-1]).slope.total == pytest.approx(slope.total)


def test_no_other_weights_give_a_smaller_total():
    slopes = [Slope(0, 1, 2), Slope(0, 2, 1.5), Slope(0, 0.5, 6)]

    def variance(weights):
        noise, shifts = (weights * [getattr(e, k) for e in slopes] for k in ("error", "systematic"))
        return noise @ noise + (1 - LIKENESS) * shifts @ shifts + LIKENESS * shifts.sum() ** 2

    whole = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    best = minimize(variance, np.ones(3) / 3, bounds=[(0, 1)] * 3, constraints=whole, tol=1e-12)
    slope, weights = joint_slope(slopes)
    assert weights == pytest.approx(best.x, abs=1e-5) and weights[2] == 0
    assert slope.total**2 == pytest.approx(best.fun)


def test_lattices_that_disagree_widen_the_systematic_error():
    near, far = (joint_slope([Slope(0, 1, 1), Slope(gap, 1, 1)]).slope for gap in (2, 20))
    assert far.error == pytest.approx(near.error)
    assert far.total > 3 * near.total


@pytest.mark.parametrize("label", ["minutes on two lattices and site", "100,000 hours on all four"])
def test_the_pulls_over_all_planted_corrections(label):
    """The control leaves out the systematic errors."""
    study = JointStudy(STUDIES[3, label], "averaged tree")
    for pattern in PATTERNS:
        cases = [case for name in EVERY for case in study.slopes(pattern, name, range(2))]
        assert rms(joint_pulls(cases)) < 1.3
    bare = [[[Slope(e.value, e.error, 0) for e in each] for each in case] for case in cases]
    assert rms(joint_pulls(bare)) > 1.3


def test_one_slow_correction_on_every_lattice_does_not_average_out():
    """The control takes the lattices for independent."""
    study = JointStudy(STUDIES[2, "100,000 hours on all four"], "averaged tree")
    cases = list(study.slopes("identical", "slowest power", range(10)))
    ours, control = (max(map(rms, joint_pulls(cases, each))) for each in (LIKENESS, 0))
    assert ours < 2.5 < control
