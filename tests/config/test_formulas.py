"""`analysis.derived`: what a formula may hold, and that it runs no code."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpirun_mst import InputError
from mpirun_mst.config import load_analysis, load_config
from mpirun_mst.measured.expressions import parse_all

MEANS = {"m[0]": 2.0, "m[1]": 5.0, "m[-1]": 5.0, "'my mass'": 7.0, "µ": 3.0, "L": 11.0}
RUN = "dimension: 2\nsizes: [4]\nsamples: 10\n"


def value(text, **others):
    return parse_all(others | {"x": text})["x"].value(16, lambda mean: MEANS[str(mean)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("m[1] / m[0]**2", 1.25),
        ("sqrt(m[-1] - m[0]**2)", 1),
        ("-2**2 + +3", -1),
        ("m[0] * L**(-3/4)", 0.25),
        ("ln(m[0]) + log10(1e3) - max(1, pi)", math.log(2) + 3 - math.pi),
        (' "my mass" \n \N{MINUS SIGN} µ ', 4),
        ("'L' + L", 27),
        ("9**9**9**9", math.inf),
    ],
)
def test_a_formula_has_its_usual_meaning(text, expected):
    assert value(text) == pytest.approx(expected)


def test_a_formula_may_name_others_in_any_order():
    assert value("sqrt(variance) / mean", variance="m[1] - mean**2", mean="m[0]") == 0.5


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("__import__('os').system('true')", "no such function", "__import__('os').system"),
        ("1 + open('f', 'w')", "no such function", "open"),
        ("µ + m.__class__", "not allowed", "m.__class__"),
        ("[k for k in m]", "not allowed", "[k for k in m]"),
        ("2 * (lambda: 1)", "not allowed", "lambda: 1"),
        ("f'{m}'", "not allowed", "f'{m}'"),
        ("1 + (y := 2)", "not allowed", "y := 2"),
        ("m[0] > 1", "not allowed", "m[0] > 1"),
        ("True + 2j", "not allowed", "True"),
        ("m[1] / (m[0]^2)", r"write \*\* for a power", "m[0]^2"),
        ("m[0:2]", "a whole number", "0:2"),
        ("m[0][1]", "only an observable has elements", "m[0][1]"),
        ("sqrt(1, 2)", "sqrt takes one number", "sqrt(1, 2)"),
        ("sqrt(*m)", "not allowed", "*m"),
        ("1 + 1e999", "too large", "1e999"),
        ("sqrt(m[0]", "not a formula", "("),
        ("m[0] +* 2", "not a formula", "*"),
    ],
)
def test_anything_else_is_refused_and_pointed_at(text, message, marked):
    with pytest.raises(InputError, match=f"in the formula 'x': .*{message}") as refusal:
        load_analysis({}, {"derived.x": text})
    *_, line, marks = str(refusal.value).splitlines()
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        ({"a": "b", "b": "2 * a"}, "defined by itself: a -> b -> a"),
        ({"a": "1+" * 600 + "1"}, "more than 1000 characters"),
        ({"a": "-" * 900 + "1"}, "more than 200 terms|too deeply"),
        ({"a": "(" * 400 + "1" + ")" * 400}, "not a formula|too deeply"),
        ({f"a{k}": f"a{k + 1} + a{k + 1}" for k in range(99)}, "more than 200 terms"),
        ({f"a{k}": "1" for k in range(101)}, "the limit is 100"),
        ({"a": "1\0"}, "control character"),
        ({"a": " "}, "not a formula"),
        ({"a": [1]}, "must be a formula"),
        ("m[0]", "must map names to formulas"),
    ],
)
def test_the_limits_refuse_at_once(formulas, message):
    with pytest.raises(InputError, match=message):
        load_analysis({}, {"derived": formulas})


@given(st.text("mL01[]()+-*/.,'\"\\ e_:=#{}\n", max_size=12))
def test_any_text_is_a_formula_or_gets_a_message(text):
    try:
        formulas = load_analysis({}, [f"derived.x={text}"]).derived
    except InputError as error:
        assert "--set" in str(error)
    else:
        assert all(
            isinstance(e.value(8, lambda _: 2.0), float) for e in parse_all(formulas).values()
        )


def test_names_stay_as_written_in_a_file_and_after_set(tmp_path):
    path = tmp_path / "run.yaml"
    path.write_text(
        f"{RUN}Analysis:\n  Derived:\n    Q: m[1] / m[0]**2  # a ratio\n    q: 2\n    x: 1\n"
    )
    changes = ["derived.U.4='my mass' / L", "analysis.derived.R=-m[0]", "derived.x=null"]
    assert load_config(path, changes).analysis.derived == {
        "Q": "m[1] / m[0]**2",
        "q": "2",
        "U.4": "'my mass' / L",
        "R": "-m[0]",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("analysis:\n  derived:\n    a: 1\n    b: m^2\n", "line 7: .*formula 'b'"),
        ("analysis:\n  derived: {a: m[1] / m[0]}\n", "line 5: .*put a formula in quotes"),
        ("derived:\n  a: 1\n", "did you mean 'derived', indented under 'analysis:'"),
    ],
)
def test_a_fault_in_a_file_has_its_line(text, message, tmp_path):
    (tmp_path / "run.yaml").write_text(RUN + text)
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "run.yaml")
