"""A folder's outputs are those of one command, even beside another or on a full disk."""

import errno
import json
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from mpirun_mst import Failure, analyze
from mpirun_mst.cli import main
from mpirun_mst.report.figures import writing

STORED = Path(__file__).parents[1] / "data" / "results"


def files(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def no_space(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_two_analyses_at_once_take_turns(run, monkeypatch, capsys):
    """The first is held among its figures until the second has either finished or begun to wait."""
    drawing, printed = threading.Event(), []

    def no_figures(*_):
        if not drawing.is_set():
            drawing.set()
            while not (later.done() or "Waiting" in "".join(printed)):
                threading.Event().wait(0.05)
                printed.append(capsys.readouterr().out)
        return [], []

    monkeypatch.setattr(writing, "write_figures", no_figures)
    with ThreadPoolExecutor(1) as thread:
        later = thread.submit(lambda: drawing.wait(240) and analyze(run, overrides={"s_min": 13}))
        analyze(run, overrides={"s_min": 11})
    for folder, s_min in ((run, 13), (run / "earlier/2", 11)):
        assert json.loads((folder / "results.json").read_text())["analysis"]["s_min"] == s_min
        assert f"analysis.s_min</td><td>{s_min}<" in (folder / "report.html").read_text("utf-8")


def failing_after(count, original):
    calls = iter(range(count))
    return lambda *arguments: no_space() if next(calls, None) is None else original(*arguments)


@pytest.mark.parametrize(("owner", "name", "count"), [(os, "fsync", 0), (Path, "rename", 3)])
def test_a_full_disk_leaves_the_old_results_in_place(owner, name, count, run, monkeypatch, capsys):
    before = files(run)
    monkeypatch.setattr(owner, name, failing_after(count, getattr(owner, name)))
    with pytest.raises(Failure, match="No space left"):
        analyze(run, overrides={"s_min": 12})
    assert files(run) == before
    assert "d_s = " in capsys.readouterr().out


def test_a_report_that_fails_leaves_no_older_one_beside_the_new_results(run, monkeypatch):
    results = json.loads((run / "results.json").read_text())
    results["sizes"]["8"]["samples"] -= 1
    (run / "results.json").write_text(json.dumps(results))
    monkeypatch.setattr(writing, "write_figures", no_space)
    with pytest.raises(Failure, match="The numbers are saved"):
        analyze(run)
    assert not [*run.glob("report.html"), *run.glob("figures/*")]


def test_a_summary_replaces_all_its_tables_or_none(tmp_path, monkeypatch):
    old = shutil.copy(STORED / "0.1.0-d6.json", tmp_path)
    assert main(["summary", old, "--output", str(tmp_path)]) == 0
    before = files(tmp_path)
    fsync = os.fsync

    def sync_unless_latex(file):
        return no_space() if list(tmp_path.glob(".summary.tex.*")) else fsync(file)

    monkeypatch.setattr(os, "fsync", sync_unless_latex)
    assert main(["summary", str(STORED / "detours-d3.json"), "--output", str(tmp_path)]) == 1
    assert files(tmp_path) == before
