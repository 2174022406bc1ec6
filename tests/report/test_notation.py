import re
from dataclasses import asdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpirun_mst.answer.published import Value
from mpirun_mst.results.estimates import Slope
from mpirun_mst.results.notation import at_any_scale, estimate_text, with_error


@pytest.mark.parametrize(
    ("numbers", "text"),
    {
        (1.2164, 0.003): "1.216(3)",
        (1.21468, 0.00131): "1.2147(13)",
        (1.21468, 0.00097): "1.2147(10)",
        (-0.013283, 0.000062): "-0.01328(6)",
        (-0.0001, 0.02): "0.00(2)",
        (434.04, 1.1): "434.0(1.1)",
        (34491.0, 123.0): "34490(120)",
        (1.25, 0.0): "1.25",
        (1.4361, 0.002, 0.006): "1.436(2)(6)",
        (1.4361, 0.0001, 0.006): "1.4361(1)(60)",
        (1.8385, 0.0032, 0.021): "1.839(3)(21)",
        (1.4361, 0.006, 0.0): "1.436(6)(0)",
    }.items(),
)
def test_examples(numbers, text):
    assert with_error(*numbers) == text


def test_the_total_error_is_in_quadrature():
    assert estimate_text(Slope(1.46, 0.003, 0.004)) == "1.460(5)"


@given(st.floats(-10, 10), st.floats(1e-9, 0.9))
def test_the_text_reads_back(value, error):
    text = with_error(value, error)
    assert re.fullmatch(r"-?\d+\.\d+\(\d\d?\)", text)
    back = asdict(Value(text).estimate)
    assert back["value"] == pytest.approx(value, abs=0.26 * error)
    assert back["error"] == pytest.approx(error, rel=0.21)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (-7.71e16, 1.6e15, "-7.71(16)e16"),
        (2e-9, 3e-12, "2.000(3)e-9"),
        (112.8, 0.2, "112.8(2)"),
        (0, 0, "0"),
    ],
)
def test_a_mean_of_any_scale(value, error, text):
    assert at_any_scale(value, error) == text
