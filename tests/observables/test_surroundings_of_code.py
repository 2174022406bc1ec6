"""A user's code sees its own neighbours and settings, and changes none of ours."""

import logging
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from observing import measured


@pytest.fixture(autouse=True)
def in_a_working_folder(tmp_path, monkeypatch):
    """As under `python -m`, which puts it first on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def write(**files):
    for name, text in files.items():
        path = Path(name.replace("__", "/") + ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def means(**observables):
    (histograms,) = measured(observables, samples=3)
    return {name: each.means[0] for name, each in histograms.means().observables.items()}


USES = {
    "at the top": "import params\nf = lambda c: params.X",
    "inside": "def f(c):\n    import params\n    return params.X",
    "through a package": "from tools.inner import X\nf = lambda c: X",
}


@pytest.mark.parametrize("text", USES.values(), ids=USES)
@pytest.mark.parametrize("is_imported", [False, True])
def test_each_file_gets_its_own_neighbour(text, is_imported, monkeypatch):
    write(params="X = 0", a__params="X = 1", b__params="X = 2")
    for folder in "abc":
        write(**{f"{folder}__mine": text, f"{folder}__tools__inner": "from params import X"})
    if is_imported:  # By the script that calls us.
        monkeypatch.setitem(sys.modules, "params", __import__("params"))
    ours = sys.modules.get("params")
    assert means(c="c/mine.py:f", a="a/mine.py:f", b="b/mine.py:f") == {"a": 1, "b": 2, "c": 0}
    assert sys.modules.pop("params", None) is ours and "tools" not in sys.modules


def test_a_neighbour_hides_no_library():
    write(a__colorsys="1 / 0", a__numpy="1 / 0")
    write(a__mine="import colorsys, numpy\nf = lambda c: colorsys.ONE_THIRD * numpy.ones(1)[0]")
    assert means(x="a/mine.py:f") == {"x": pytest.approx(1 / 3)}


def test_a_neighbour_in_the_working_folder_comes_first_as_in_plain_python():
    write(tabnanny="X = 3", mine="import tabnanny\nf = lambda c: tabnanny.X")
    assert means(x="mine.py:f") == {"x": 3}


MEDDLING = """\
import io, logging, os, sys, warnings
import numpy as np

def meddle():
    os.chdir(os.path.dirname(__file__))
    os.environ["MPIRUN_MST_WRITER"] = "theirs"
    np.seterr(all="raise")
    warnings.simplefilter("error")
    logging.disable()
    logging.root.addHandler(logging.NullHandler())
    sys.path.insert(0, "theirs")
    sys.stdout = io.StringIO()

def f(cluster):
    INSIDE
    with open("beside.py") as file:
        return len(file.read()) + (np.geterr()["under"] == "raise")
"""


def process():
    lists = (warnings.filters, logging.root.handlers, sys.path)
    settings = (dict(os.environ), np.geterr(), logging.root.manager.disable, sys.stdout)
    return (Path.cwd(), *settings, *map(list, lists))


@pytest.mark.parametrize("inside", [False, True])
def test_what_it_changes_holds_for_it_alone(inside):
    text = MEDDLING.replace("INSIDE", "meddle()" * inside) + "meddle()\n" * (not inside)
    other = "import os\nf = lambda c: 7 * os.path.exists('other.py')"
    write(a__mine=text, a__beside="# 4\n", other=other)
    means(loads="other.py:f")
    before = process()
    assert means(x="a/mine.py:f", y="other.py:f") == {"x": 5, "y": 7}
    assert process() == before


CACHED = """\
import numba, params

@numba.njit(cache=True)
def helper(n):
    return n * params.X

f = lambda cluster: helper(cluster.size)
"""


def test_numbas_cache_is_neither_read_nor_written():
    def in_plain_python():
        words = [sys.executable, "-B", "-c", "import mine; print(mine.helper(6))"]
        return int(subprocess.check_output(words, cwd="a"))

    write(a__mine=CACHED, a__params="X = 1")
    assert means(x="a/mine.py:f") == {"x": 6}
    assert not Path("a/__pycache__").exists()
    assert in_plain_python() == 6 and list(Path("a").rglob("*.nbi"))
    write(a__params="X = 2")
    assert (in_plain_python(), means(x="a/mine.py:f")) == (6, {"x": 12})
