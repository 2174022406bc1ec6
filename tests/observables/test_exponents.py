"""The exponent of a user's observable, and when there is none."""

import json

import numpy as np
import pytest
from observing import measured

from mpirun_mst.analysis import analyze_sizes, fit_means
from mpirun_mst.analysis.size_means import means_of
from mpirun_mst.config import AnalysisConfig
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.writing import plain

SIZES = np.array([3, 4, 5, 6, 8, 12, 16, 24, 32])


def analyzed(means, relative=1e-3, sizes=SIZES, samples=1000, is_coarse=False):
    data = []
    for size, mean, error in zip(sizes, means, np.abs(relative * means), strict=True):
        batches = np.full(2, samples / 2), np.full((2, 1), mean)
        found = Means(("0",), *batches, np.array([mean]), {(0, 0): error**2}, True, is_coarse)
        data.append(SizeData(size, {}, observables={"x": found}))
    said = []
    analysis = fit_means(analyze_sizes(data, AnalysisConfig()).sizes, {}, said)
    remarks = [remark for remark in said if remark.subject == ("observable", "x")]
    return analysis.observables["x"], " ".join(f"{'!' * r.is_warning}{r.text}" for r in remarks)


def as_json(data):
    sizes = {entry.size: means_of(entry) for entry in data}
    return plain({"sizes": sizes, "observables": fit_means(sizes, {}, []).observables})


def test_planted_exponents_are_covered_and_a_plain_line_is_not():
    noise, pulls, naive = np.random.default_rng(1), [], []
    for _ in range(30):
        means = 1e-7 * SIZES**-0.7 * (1 + 0.5 / SIZES) * (1 + 1e-3 * noise.normal(size=len(SIZES)))
        exponent = analyzed(means)[0].exponent
        pulls.append((exponent.value + 0.7) / exponent.total)
        naive.append((np.polyfit(np.log(SIZES), np.log(means), 1)[0] + 0.7) / exponent.total)
    limit = 1 + 3 / np.sqrt(2 * len(pulls))
    assert np.sqrt(np.mean(np.square(pulls))) < limit < np.sqrt(np.mean(np.square(naive)))


def test_a_real_mass_grows_with_d_f_and_a_constant_has_no_error():
    observables = {"mass": lambda c: len(c.parents), "exact": lambda c: c.size**1.5}
    data = [each.means() for each in measured(observables, SIZES, samples=9000)]
    found = as_json(data)
    mass, exact = (found["observables"][name]["exponent"] for name in observables)
    assert abs(mass["value"] - 91 / 48) < 3 * mass["total"] < abs(mass["value"] - 2)
    assert exact["value"] == pytest.approx(1.5, abs=1e-9)
    assert found["sizes"]["4"]["observables"]["exact"] == {"value": 8, "error": 0, "samples": 9000}


@pytest.mark.parametrize(
    ("arguments", "has_exponent", "remark"),
    [
        ({"means": SIZES - 4.5}, False, "its mean is negative"),
        ({"means": SIZES * 1.0, "relative": 0.5}, False, "clearly above zero"),
        ({"means": SIZES, "is_coarse": True}, False, "!at size 3, 4, 5, 6, 8, 12, 16, 24, 32 some"),
        ({"means": SIZES * (SIZES > 3.0)}, True, "size 3 is left out"),
        ({"means": SIZES[:2], "sizes": SIZES[:2]}, False, "it takes 3 sizes"),
        ({"means": SIZES[-3:], "sizes": SIZES[-3:]}, True, "!its exponent's total error may be"),
        ({"means": SIZES, "samples": 40}, True, "under 100 samples"),
        ({"means": SIZES * (1 + (SIZES == 8))}, True, "!the fit of its exponent is poor"),
    ],
)
def test_what_stands_in_the_way_is_said(arguments, has_exponent, remark):
    fit, remarks = analyzed(**arguments)
    assert bool(fit.exponent) == has_exponent
    assert remark in remarks


def test_sound_data_get_no_remark():
    assert analyzed(SIZES**2.0)[1] == analyzed(1e-25 * SIZES)[1] == ""


def test_one_sample_gives_a_value_and_no_error():
    (one,) = measured({"x": lambda _: 2, "pair": lambda _: (1, 2)}, samples=1)
    found = as_json([one.means()])
    assert json.loads(json.dumps(found["sizes"]["6"]["observables"], allow_nan=False)) == {
        "x": {"value": 2, "error": None, "samples": 1},
        "pair": {"value": [1, 2], "error": [None, None], "samples": 1, "covariance": None},
    }
