"""The epsilon fits, against values worked out separately from the paper's rounded Table I."""

import numpy as np
from pytest import approx

from mpirun_mst.answer.epsilon import fit_epsilon
from mpirun_mst.answer.published import JACKSON_READ_SLOPE
from mpirun_mst.results.estimates import Estimate

TABLE_I = {
    2: Estimate(1.216, 0.001),
    3: Estimate(1.46, 0.01),
    4: Estimate(1.65, 0.02),
    5: Estimate(1.86, 0.04),
}


def test_two_parameter_fit_of_table_i():
    fit = fit_epsilon(TABLE_I)
    assert (fit.a.value, fit.a.error) == approx((-0.1381, 0.0109), abs=5e-5)
    assert (fit.b.value, fit.b.error) == approx((-0.01449, 0.00272), abs=5e-6)
    assert (fit.chi2, fit.dof) == approx((0.940, 2), abs=5e-4)


def test_fit_of_table_i_with_the_slope_of_jackson_and_read():
    fit = fit_epsilon(TABLE_I, JACKSON_READ_SLOPE)
    assert (fit.b.value, fit.b.error) == approx((-0.013283, 0.000062), abs=5e-7)
    assert (fit.chi2, fit.dof) == approx((1.135, 3), abs=5e-4)
    assert fit.d_s(np.array([0, 4])) == approx([2, 1.216], abs=0.001)


def test_six_dimensions_and_too_few_dimensions_give_nothing():
    assert fit_epsilon({**TABLE_I, 6: Estimate(1.9, 0.001)}) == fit_epsilon(TABLE_I)
    assert fit_epsilon({2: TABLE_I[2]}) is None
    assert fit_epsilon({2: TABLE_I[2]}, JACKSON_READ_SLOPE).dof == 0
    assert fit_epsilon({}, JACKSON_READ_SLOPE) is None
