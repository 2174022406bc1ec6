"""results.json of every version opens whole, and a damaged one is refused by name."""

import json
from pathlib import Path

import pytest

from mpirun_mst import InputError
from mpirun_mst.results.reading import typed
from mpirun_mst.results.upgrade import lacks_slow_terms, understates_errors
from mpirun_mst.results.writing import plain
from mpirun_mst.storage.outputs import read_results

STORED = Path(__file__).parents[1] / "data" / "results"


def leaves(item, path=()):
    """Every number and word in it, by its path."""
    if not isinstance(item, dict | list):
        return {path: item}
    entries = item.items() if isinstance(item, dict) else enumerate(item)
    return {k: x for key, each in entries for k, x in leaves(each, (*path, key)).items()}


@pytest.mark.parametrize("path", sorted(STORED.iterdir()), ids=lambda path: path.stem)
def test_nothing_in_an_old_file_is_lost_or_changed(path):
    old, new = leaves(json.loads(path.read_text("utf-8"))), leaves(plain(read_results(path)))
    assert new["format_version",] == 2
    del old["format_version",]
    assert {key: new.get(key, "lost") for key in old} == pytest.approx(old, abs=1e-15)


def test_todays_results_come_back_as_they_were_written(finished_run):
    path = finished_run / "results.json"
    assert json.dumps(plain(read_results(path)), indent=1) + "\n" == path.read_text("utf-8")


def test_what_older_versions_left_unsaid_is_filled_in():
    first, with_detours, second, joint = (
        read_results(STORED / f"{name}.json")
        for name in ("0.1.0-d3", "detours-d3", "0.2.0-d5", "0.3.0-joint-d5")
    )
    assert (second.lattice, second.disorder) == ("hypercubic", "bond")
    assert (joint.lattice, read_results(STORED / "0.1.0-blind2.json").lattice) == (None, None)
    assert [understates_errors(each) for each in (first, second)] == [True, False]
    assert [lacks_slow_terms(each) for each in (with_detours, second, joint)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("answer.error", -1),
        ("answer.method", "<b>guess"),
        ("sizes.4.detour.value", float("inf")),
        ("sizes.4.samples", "many"),
        ("detour.sizes", [[3]]),
        ("analysis.bootstrap", 1),
        ("trees", 3),
    ],
)
def test_damage_is_named(path, value):
    *parents, key = path.split(".")
    entry = results = json.loads((STORED / "0.2.0-d5.json").read_text("utf-8"))
    for parent in parents:
        entry = entry[parent]
    entry[key] = value
    with pytest.raises(InputError, match=rf"mine\.json: its results are damaged at .*{key}"):
        typed(results, "mine.json")
