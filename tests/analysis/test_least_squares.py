"""`fit_table` against SciPy's `curve_fit`, and on planted means."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import curve_fit

from mpirun_mst import InputError, fit_table
from mpirun_mst.results.notation import with_error

SIZES = np.array([4.0, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128])
CUBIC = json.loads((Path(__file__).parents[2] / "docs/results/d3/results.json").read_text())


def cubic_loops():
    rows = [(int(size), *e["loop_length"].values()) for size, e in CUBIC["sizes"].items()]
    return np.array(rows).T


def planted(form, relative=1e-4, seed=1):
    exact = form(SIZES)
    errors = relative * np.abs(exact)
    return SIZES, exact + errors * np.random.default_rng(seed).normal(size=len(SIZES)), errors


def fitted_of(row):
    found = [row["exponent"], *row["amplitudes"], *row["corrections"]]
    return np.array([(each["value"], each["error"]) for each in found if each["error"]]).T


@pytest.mark.parametrize(
    ("settings", "form", "start", "rows"),
    [
        ({"corrections": [1.2]}, lambda L, d, a, b: L**d * (a + b * L**-1.2), [1.4, 1, 0], 14),
        ({"corrections": []}, lambda L, d, a: a * L**d, [1.4, 1], 15),
        (
            {"corrections": [1.2, 2]},
            lambda L, d, a, b, c: L**d * (a + b * L**-1.2 + c * L**-2.0),
            [1.4, 1, 0, 0],
            9,
        ),
        (
            {"corrections": ["free"]},
            lambda L, d, a, b, y: L**d * (a + b * L**-y),
            [1.4, 1, 1, 2],
            6,
        ),
        (
            {"corrections": "free", "exponent": 1.4475},
            lambda L, a, b, y: L**1.4475 * (a + b * L**-y),
            [1, 1, 2],
            6,
        ),
        (
            {"corrections": 1.2, "linear": True},
            lambda L, d, a, b: d * np.log(L) + a + b * L**-1.2,
            [1, 0, 0],
            14,
        ),
    ],
)
def test_the_published_cubic_loops_give_what_scipy_gives(settings, form, start, rows):
    sizes, values, errors = cubic_loops()
    if settings.get("linear"):
        values, errors = np.log(values), errors / values
    table = fit_table(sizes, values, errors, **settings)
    assert [row["smallest_size"] for row in table] == list(sizes[: -len(start)])
    for k, row in enumerate(table[:rows]):
        x, y, sigma = sizes[k:], values[k:], errors[k:]
        best, covariance = curve_fit(form, x, y, start, sigma, True, ftol=1e-13, xtol=1e-13)
        found, found_errors = fitted_of(row)
        assert np.all(abs(found - best) < 2e-3 * found_errors)
        assert found_errors == pytest.approx(np.sqrt(covariance.diagonal()), rel=2e-3)
        chi2, dof = np.sum(((form(x, *best) - y) / sigma) ** 2), len(x) - len(start)
        expected = pytest.approx((chi2, dof, stats.chi2.sf(chi2, dof)), rel=1e-4, abs=1e-12)
        assert (row["chi2"], row["dof"], row["p_value"]) == expected


def test_a_free_correction_gives_the_values_that_the_docs_quote():
    rows = {row["smallest_size"]: row for row in fit_table(*cubic_loops(), ["free"])}
    found = [
        f"{with_error(*rows[k]['exponent'].values())} {rows[k]['chi2']:.1f}/{rows[k]['dof']}"
        for k in (4, 6, 8)
    ]
    assert found == ["1.4486(5) 18.8/12", "1.4469(9) 11.2/10", "1.4458(13) 9.2/9"]


def test_a_planted_free_exponent_is_recovered_and_a_wrong_fixed_one_misses():
    pulls, wrong = [], []
    for seed in range(30):
        data = planted(lambda L: L**1.7 * (2 - 1.5 * L**-0.8), seed=seed)
        data = [column[[0, 2, 4, 6, 8, 10]] for column in data]
        found, errors = fitted_of(fit_table(*data, ["free"])[0])
        pulls.append((found - [1.7, 2, -1.5, 0.8]) / errors)
        exponent = fit_table(*data, [1.2])[0]["exponent"]
        wrong.append((exponent["value"] - 1.7) / exponent["error"])
    limit = 3 / np.sqrt(2 * len(pulls))
    assert np.all(abs(np.sqrt(np.mean(np.square(pulls), axis=0)) - 1) < limit)
    assert np.sqrt(np.mean(np.square(wrong))) > 1 + limit


@settings(max_examples=25)
@given(
    d=st.floats(-3, 8),
    scale=st.sampled_from([-1e-12, -1.0, 1e-9, 3.0, 1e9]),
    b=st.floats(-0.9, 3),
    y=st.floats(0.7, 3),
    order=st.permutations(range(len(SIZES))),
)
def test_exact_means_give_their_exponent_in_any_order_and_unit(d, scale, b, y, order):
    values = scale * SIZES**d * (1 + b * SIZES**-y)
    row = fit_table(SIZES[order], values[order], 1e-4 * abs(values[order]), [y])[0]
    assert row["smallest_size"] == 4 and row["exponent"]["value"] == pytest.approx(d, abs=1e-5)


@pytest.mark.parametrize(
    ("form", "why"),
    [
        (lambda L: L**1.5 * (1 + 0.1 * (L == 4)), "y runs to infinity"),
        (lambda L: 1 + 0.1 * np.log(L), "y runs to zero"),
    ],
)
def test_a_fit_that_does_not_converge_says_so_in_its_row(form, why):
    exponent = 0 if "zero" in why else 1.5
    first = fit_table(*planted(form, 1e-6), ["free"], exponent)[0]
    assert first["converged"] is False and "did not converge" in first["failure"]
    assert why in first["failure"]
    assert first["exponent"] is first["chi2"] is first["p_value"] is None
    json.dumps(first, allow_nan=False)


def test_sizes_that_cannot_tell_the_parameters_apart_do_not_spoil_the_other_rows():
    sizes = np.array([4.0, 8, 16, 16, 16, 32, 32])
    rows = fit_table(sizes, sizes**2 + sizes, np.ones(7), [1])
    assert [row["converged"] for row in rows] == [True, True, False]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"corrections": [-1]}, "above 0"),
        ({"corrections": ["fre"]}, "or the word free"),
        ({"corrections": [np.nan]}, "above 0"),
        ({"corrections": None}, "not None"),
        ({"corrections": [1, "1.0"]}, "must differ"),
        ({"corrections": ["free", "Free"]}, "only one may be free"),
        ({"corrections": range(1, 10)}, "needs 12 sizes or more, not 11"),
        ({"exponent": "1/0"}, "the exponent must be a number"),
        ({"errors": 0 * SIZES}, "errors must be positive"),
        ({"values": SIZES[1:]}, "one number for each size"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fit_table(**{"sizes": SIZES, "values": SIZES, "errors": SIZES} | changes)
