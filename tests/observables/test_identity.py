"""Which edits make a function another one, and which do not."""

import ast
import functools
import itertools
import linecache
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpirun_mst
from mpirun_mst.config import Reference
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.sampling.user_code import source
from mpirun_mst.sampling.user_code.observer import load_observers
from mpirun_mst.sampling.user_code.witnesses import witness

SOURCE = """\
import numpy as np

BINS = 4
RARE = 100000
EDGES = np.array([0.5, 2.0])
SETTINGS = {"power": 2, "kinds": {"a", "b", "c"}}
UNUSED = 1

class Ruler:
    unit = 3

    def __init__(self, stretch):
        self.stretch = stretch

    def of(self, x):
        return x * self.stretch * self.unit + (x > 200000)

RULER = Ruler(5)

def halved(n):
    return 0 if n < 2 else 1 + halved(n // 2)

def scaled(factor):
    return lambda x: factor * x

twice = scaled(2)

def measure(cluster, shift=7):
    size = halved(len(cluster.parents)) + shift
    if len(cluster.parents) > RARE or len(cluster.chords) > 300000:
        size = 0
    return [twice(RULER.of(size + k)) ** SETTINGS["power"] * EDGES[k % 2] for k in range(BINS)]
"""


def identity_of(function, sizes=()):
    (observer,) = load_observers({"x": function})
    witness([observer], Medium(2), sizes)
    return observer.identity


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """The identity of a source's function. Each lies in a new folder, with these neighbours."""
    top, numbers = tmp_path_factory.mktemp("functions"), itertools.count()

    def of(text, function="measure", encoding="utf-8", sizes=(), **neighbours):
        (folder := top / str(next(numbers))).mkdir()
        for name, content in neighbours.items():
            (folder / name.replace("_", ".")).write_text(content)
        (folder / "mine.py").write_bytes(text.encode(encoding))
        return identity_of(Reference(folder / "mine.py", function), sizes)

    return of


def edits_of(text):
    """Every way to change one number, or one operator, that the function uses."""
    swaps = {ast.Add: ast.Sub, ast.Mult: ast.Add, ast.FloorDiv: ast.RShift, ast.Pow: ast.Mult}
    for number, _ in enumerate(ast.walk(ast.parse(text))):
        tree = ast.parse(text)
        node = list(ast.walk(tree))[number]
        if isinstance(node, ast.Constant) and not isinstance(node.value, str):
            node.value += 1
        elif isinstance(node, ast.BinOp) and type(node.op) in swaps:
            node.op = swaps[type(node.op)]()
        else:
            continue
        if "UNUSED = 1" in (edited := ast.unparse(tree)):
            yield edited


HARMLESS = [
    lambda text: f"# A comment.\n\n\n{text}",
    lambda text: ast.unparse(ast.parse(text)) + "\n",
    lambda text: text.replace("UNUSED = 1", "UNUSED = 2\nsize = 3\ndef chords(c):\n    return 1"),
    lambda text: text.replace("shift=7):\n", 'shift: int = 7) -> list:\n    """What it does."""\n'),
    lambda text: text.replace("(cluster.parents)) +", "(  # Why.\n        cluster.parents\n)) +"),
    lambda text: text.replace(
        "    unit = 3\n", "    unit = 3\n    def idle(self):\n        return 9\n"
    ),
    lambda text: text + "\nif __name__ == '__main__':\n    print(measure, 5)\n",
    lambda text: text.replace("\n", "\r\n"),
]
HARMFUL = list(edits_of(SOURCE))


def restyled(text, steps):
    return functools.reduce(lambda text, step: step(text), steps, text)


@pytest.mark.parametrize("number", range(len(HARMFUL)))
def test_every_edit_of_a_number_or_an_operator_is_noticed(number, known):
    assert len(HARMFUL) > 25
    assert known(HARMFUL[number]).difference(known(SOURCE))


@settings(max_examples=60)
@given(st.lists(st.sampled_from(HARMLESS), max_size=4), st.none() | st.sampled_from(HARMFUL))
def test_only_edits_of_what_it_computes_count(known, steps, harmful):
    found = known(restyled(harmful or SOURCE, steps)).difference(known(SOURCE))
    assert bool(found) == bool(harmful)


def test_nor_does_its_name_its_files_encoding_or_numba_count(known):
    assert not known(SOURCE.replace("def measure", "def other"), "other").difference(known(SOURCE))
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert known(f"# caf\xe9\n{SOURCE}", encoding=encoding) == known(SOURCE)
    plain = "import numba\nCUT = 9\ndef measure(cluster):\n    return cluster.size / CUT\n"
    assert known(plain.replace("def", "@numba.njit\ndef")) == known(plain)


def test_values_are_compared_to_nine_digits_element_by_element(known):
    def scaled(factor):
        text = "import params\nmeasure = lambda c: [1e30 * c.size, params.X * len(c.parents)]"
        return known(text, params_py=f"X = float('{factor}e-25')")

    assert not scaled(1 + 1e-12).difference(scaled(1))
    assert "other values" in scaled(1 + 1e-8).difference(scaled(1))


HIDDEN = {
    "a namespace that is passed on": "from types import SimpleNamespace\n"
    "settings = SimpleNamespace(cut=int(text()))\nhelp = lambda c, s: len(c.parents) > s.cut\n"
    "measure = lambda c: help(c, settings)",
    "a file that it reads": "measure = lambda c: len(c.parents) > int(text())",
    "an import inside it": "def measure(c):\n    import params\n    return c.size * params.CUT",
    "only at a run's own size": "measure = lambda c: c.size > 8 and int(text())",
    "a library's object": "from numpy.polynomial import Polynomial\n"
    "curve = Polynomial([0, int(text())])\nmeasure = lambda c: curve(c.size)",
}


@pytest.mark.parametrize("text", HIDDEN.values(), ids=HIDDEN)
def test_a_setting_counts_wherever_it_is_kept(text, known):
    reads = "import pathlib\ntext = pathlib.Path(__file__).with_name('cut.txt').read_text\n"
    one, same, other = (
        known(reads + text, sizes=[12], cut_txt=str(cut), params_py=f"CUT = {cut}")
        for cut in (40, 40, 45)
    )
    assert not one.difference(same) and "other values" in one.difference(other)


UNREACHED = {
    "a module's constant": ("import params", "params.CUT"),
    "an imported constant": ("from params import CUT", "CUT"),
    "a star's constant": ("from params import *", "CUT"),
    "a module's function": ("import params", "params.cut()"),
    "a namespace": ("import types\nheld = types.SimpleNamespace(cut=USED, other=IDLE)", "held.cut"),
    "a cached function": (
        "import functools\n@functools.cache\ndef cut():\n    return USED",
        "cut()",
    ),
    "a default": ("CUT = USED\ndef cut(x=CUT):\n    return x", "cut()"),
    "a table of functions": ("def cut():\n    return USED\nWAYS = {'a': cut}", "WAYS['a']()"),
    "a property": ("class A:\n    @property\n    def cut(self):\n        return USED", "A().cut"),
}


@pytest.mark.parametrize(("setting", "use"), UNREACHED.values(), ids=UNREACHED)
def test_a_threshold_that_no_witness_reaches_counts(setting, use, known):
    def with_numbers(used, idle):
        texts = (
            f"{setting}\ndef measure(cluster):\n    return len(cluster.parents) > {use}\n",
            "CUT = USED\nOTHER = IDLE\ndef cut():\n    return USED\n",
        )
        text, params = (each.replace("USED", used).replace("IDLE", idle) for each in texts)
        return known(text, params_py=params)

    one = with_numbers("1000", "1")
    assert not one.difference(with_numbers("1000", "2"))
    assert "the source of" in one.difference(with_numbers("2000", "1"))


def test_so_does_one_that_the_function_itself_is_made_with(known):
    text = "def above(cut):\n    return lambda c: len(c.parents) > cut\nmeasure = above(1000)"
    assert known(text).difference(known(text.replace("1000", "2000")))


STATEFUL = """\
import functools, os, time

STARTED, PROCESS, calls = time.time(), os.getpid(), 0
WEIGHTS = {word: len(word) for word in {"a", "bb", "ccc", "dddd", "eeeee"}}

class Cached:
    def __init__(self):
        self.cache, self.ages = {}, []

    def __call__(self, cluster):
        global calls
        calls += 1
        self.ages.append((PROCESS, time.time() - STARTED))
        return self.cache.setdefault(len(cluster.parents), len(cluster.parents) * WEIGHTS["bb"])

measure = Cached()
"""


def test_caches_clocks_and_the_order_of_a_set_do_not_count(tmp_path, known):
    (tmp_path / "state.py").write_text(STATEFUL)
    script = (
        "import mpirun_mst, state, test_identity\n"
        "list(map(state.measure, mpirun_mst.samples(2, 9, 5)))\n"
        "print(test_identity.identity_of(state.measure))"
    )
    path = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    env = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": path}
    told = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=env, text=True)
    assert told.strip() == repr(known(STATEFUL))


def in_a_cell(text, number):
    """As IPython runs it: one statement at a time, with its source in `linecache` alone."""
    file, names = f"/tmp/ipykernel_{number}/{number}.py", {"__name__": "__main__"}
    linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
    for statement in ast.parse(text).body:
        exec(compile(ast.Module([statement], []), file, "exec"), names)
    return identity_of(names["measure"])


def test_a_notebooks_function_is_the_same_in_another_cell_and_in_a_file(known):
    first = in_a_cell(SOURCE, 1)
    assert not first.difference(in_a_cell(f"import os\n{SOURCE}", 2))
    assert not first.difference(known(SOURCE))
    assert first.difference(in_a_cell(SOURCE.replace("300000", "300001"), 3))


def test_functions_with_no_source_or_a_shared_line_are_known_by_their_values():
    one, same, other = (identity_of(eval(f"lambda c: {x}")) for x in (1, "2 - 1", 2))
    assert not one.difference(same) and one.difference(other)
    one, other = map(identity_of, [lambda c: c.size + 1, lambda c: c.size - 1])
    assert one.difference(other)
    one, other = (identity_of(functools.partial(lambda k, c: k, k)) for k in (1, 2))
    assert one.difference(other)


def test_a_cache_by_index_takes_no_witness_for_a_sample():
    masses = {}

    def cached(cluster):
        return masses.setdefault((cluster.size, cluster.index), len(cluster.parents))

    identity_of(cached)
    assert all(cached(each) == len(each.parents) for each in mpirun_mst.samples(2, 8, 70))


def test_a_function_need_not_work_at_a_size_that_the_run_lacks():
    found = identity_of(lambda c: {12: 1.0}[c.size], sizes=[12])
    assert list(found.witnesses) == ["12"]


RANDOM = {
    "a stream": "rng = np.random.default_rng(42)\nmeasure = lambda c: rng.random()",
    "a coin": "np.random.seed(1)\nmeasure = lambda c: [c.size, np.random.random() < 0.5]",
    "no seed": "measure = lambda c: np.random.default_rng().random()",
    "compiled": "import numba\nmeasure = numba.njit(lambda c: np.random.random())",
    "a running count": "seen = []\nmeasure = lambda c: seen.append(1) or len(seen)",
}


@pytest.mark.parametrize("text", RANDOM.values(), ids=RANDOM)
def test_a_function_that_does_not_repeat_is_refused(text, known):
    with pytest.raises(mpirun_mst.InputError, match=r"default_rng\(cluster.seed\)"):
        known(f"import numpy as np\n{text}")


def test_random_numbers_from_the_clusters_seed_repeat_and_have_honest_errors():
    def drawn(cluster):
        return np.random.default_rng(cluster.seed).normal()

    assert identity_of(drawn).witnesses
    values = np.array([drawn(cluster) for cluster in mpirun_mst.samples(2, 3, 4000)])
    assert abs(values.mean()) < 4 / 4000**0.5 and abs(values.std() - 1) < 4 / 8000**0.5
    assert abs(values[1:] @ values[:-1]) < 4 * 4000**0.5 < values @ values


def test_a_file_is_parsed_once_however_many_functions_it_has(tmp_path, monkeypatch):
    path, parses, parse = tmp_path / "many.py", [], ast.parse
    path.write_text("".join(f"def f{k}(c):\n    return c.size + {k}\n" for k in range(200)))
    monkeypatch.setattr(source.ast, "parse", lambda text: parses.append(text) or parse(text))
    observers = load_observers({f"x{k}": Reference(path, f"f{k}") for k in range(200)})
    assert len({each.identity.text[""] for each in observers}) == 200
    assert parses.count(path.read_text()) == 1
