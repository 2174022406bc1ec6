"""`analyze` keeps the results that it replaces."""

import json
from contextlib import ExitStack

import pytest

from mpirun_mst import analyze
from mpirun_mst.results.reading import typed
from mpirun_mst.results.whole import Results
from mpirun_mst.storage.earlier import keep_replaced


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_other_settings_move_the_old_results_whole(run, capsys):
    old = {name: data for name, data in files(run).items() if name.suffix not in ("", ".h5")}
    old = {name: data for name, data in old.items() if name.name != "run.json"}
    (run / "figures/mine.png").write_text("the user's own")
    analyze(run, overrides={"s_min": 12}, report=False)
    assert f"kept in {run / 'earlier/1'}" in capsys.readouterr().out
    assert files(run / "earlier/1") == old
    assert [path.name for path in (run / "figures").iterdir()] == ["mine.png"]

    analyze(run, report=False)
    assert json.loads((run / "earlier/2/results.json").read_text())["analysis"]["s_min"] == 12
    assert files(run / "earlier/1") == old


@pytest.mark.parametrize(
    ("more_samples", "changes", "kept"),
    [
        (0, {}, False),
        (5, {}, False),
        (-5, {}, True),
        (5, {"seeds": [2]}, True),
        (0, {"program_version": "9"}, True),
    ],
)
def test_a_run_that_has_only_grown_leaves_no_trail(run, more_samples, changes, kept):
    results = json.loads((run / "results.json").read_text()) | changes
    results["sizes"]["8"]["samples"] += more_samples
    assert bool(keep_replaced(run, typed(results), ExitStack())) == kept
    assert (run / "results.json").exists() != kept


def test_a_file_that_is_not_ours_is_kept(tmp_path):
    (tmp_path / "results.json").write_text("another program's")
    assert (
        keep_replaced(tmp_path, Results(), ExitStack()) / "results.json"
    ).read_text() == "another program's"
