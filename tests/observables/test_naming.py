"""The config's key `observables`, and finding the functions that it names."""

import sys
from pathlib import Path

import pytest

from mpirun_mst import InputError
from mpirun_mst.config import Reference, load_config
from mpirun_mst.sampling.user_code.loading import load_functions

PLAIN = "dimension: 2\nsizes: [4]\nsamples: 10\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """The config is in a folder below the working one."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    Path("study").mkdir()

    def observables(text, *overrides):
        Path("study/c.yaml").write_text(PLAIN + text, "utf-8")
        return load_config("study/c.yaml", *overrides).observables

    return observables


def test_names_stay_as_written(load):
    names = ["Rg", "rg", "1e3", "007", "a.b", "x: y", "null", "<ρ²>"]
    block = "".join(f'  "{name}": m:f\n' for name in names)
    assert list(load(f"Observables:\n{block}")) == names
    assert list(load("observables: {Rg:m:f, N2: m:f}")) == ["Rg", "N2"]
    assert list(load("", ["observables={Rg: m:f}", "observables.A.b=m:f"])) == ["Rg", "A.b"]
    assert load("", {"observables": {"A.b": len}, "observables.C": "m:f"}) == {
        "A.b": len,
        "C": Reference("m", "f"),
    }


def test_an_override_removes_one_or_all(load):
    assert list(load("observables: {a: m:f, b: m:g}", ["observables.a=null"])) == ["b"]
    assert load("observables: {a: m:f}", ["observables=null"]) == load("observables:") == {}


def test_a_file_is_sought_beside_the_config_and_in_the_working_folder(load):
    def homes():
        found = load("observables: {a: my file.py:f}", ["observables.b=my file.py:f"])
        return [str(each.home.parent) for each in found.values()]

    Path("my file.py").touch()
    assert homes() == [".", "."]
    Path("study/my file.py").touch()
    assert homes() == ["study", "."]
    Path("my file.py").unlink()
    assert homes() == ["study", "study"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("observables: m.py:f", "line 4: observables: must map names to functions"),
        ("observables: [m.py:f]", "must map names to functions"),
        ("observables:\n  a: m.py", "line 5: observables.a: must be FILE.py:function"),
        ("observables: {a: m.txt/x:f}", "must be FILE.py:function"),
        ("observables: {a: 'm.py:f()'}", "must be FILE.py:function"),
        ("observables: {a: [1]}", "must be FILE.py:function"),
        ("observables: {a: }", "has no value"),
        ('observables: {"": m:f}', "printable characters"),
        ('observables: {"a\\nb": m:f}', "printable characters"),
        ("observables: {a: m:f, a: m:g}", "is repeated"),
        ("observables: {a: m:f}\nmodel: ust", "model ust has no cluster"),
        ("observable: {a: m:f}", "did you mean 'observables'"),
    ],
)
def test_a_faulty_config_is_refused(text, fault, load):
    with pytest.raises(InputError) as caught:
        load(text)
    assert fault in str(caught.value)


@pytest.mark.parametrize(
    ("source", "named", "fault"),
    [
        ("", "absent.py:f", "cannot read study/absent.py"),
        ("", "absent_module:f", "No module named 'absent_module'"),
        ("def g(c): pass", "m.py:f", "has no function f. It defines g"),
        ("f = 3", "m.py:f", "3 is not a function"),
        ("def f(c)\n", "m.py:f", "SyntaxError: expected ':' (m.py, line 1)"),
        ("\n1 / 0", "m.py:f", "ZeroDivisionError: division by zero (m.py, line 2)"),
        ("raise SystemExit(0)", "m.py:f", "SystemExit"),
    ],
)
def test_a_function_that_cannot_be_had_is_refused(source, named, fault, load):
    Path("study/m.py").write_text(source)
    observables = load(f"observables: {{mine: {named}}}")
    with pytest.raises(InputError, match=r"^the observable 'mine': ") as caught:
        load_functions(observables)
    assert fault in str(caught.value)


def test_a_file_runs_once_and_afresh_and_a_module_may_lie_in_the_working_folder(load):
    observables = load("observables: {a: m.py:f, b: m.py:f, c: 'in_the_cwd:Tools.f'}")
    Path("in_the_cwd.py").write_text("class Tools:\n    f = staticmethod(lambda c: 7)\n")
    for value in (1, 2):
        Path("study/m.py").write_text(f"f = lambda c: {value}\nassert __name__ != '__main__'")
        found = {name: function for name, (function, _) in load_functions(observables).items()}
        assert found["a"] is found["b"]
        assert (found["a"](None), found["c"](None)) == (value, 7)
