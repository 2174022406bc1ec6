"""`analyze` and `export` on a real run."""

import csv
import json
import socket

import h5py
import pytest
from as_dicts import estimate_text

from mpirun_mst import analyze
from mpirun_mst.cli import main


def command(*words):
    return main(list(map(str, words)))


def results_in(folder):
    return json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)


def test_the_analysis_repeats_exactly_and_prints_its_answer(finished_run, tmp_path, capsys):
    results = analyze(finished_run, tmp_path, report=False)
    assert results == results_in(tmp_path) == results_in(finished_run)
    assert [path.name for path in tmp_path.iterdir()] == ["results.json"]
    assert (results["model"], results["dimension"]) == ("mtisc", 2)
    answer = capsys.readouterr().out.partition("method, for model mtisc, d = 2")[2]
    advice, _, command = results["advice"].partition(" The command: ")
    assert answer.splitlines()[-2].endswith(f"To improve it: {advice}")
    assert answer.endswith(command.replace("RUN", str(finished_run)) + "\n")
    assert f"two_step  {estimate_text(results['trees']['two_step']['d_s'])}" in answer


def test_results_name_no_host_and_no_path(finished_run):
    text = (finished_run / "results.json").read_text()
    assert f'"{socket.gethostname()}"' not in text
    assert finished_run.parent.parent.name not in text


def test_settings_start_from_those_of_the_run(run, finished_run):
    assert command("analyze", run, "--no-report", "--set", "analysis.average=paths") == 0
    results = results_in(run)
    assert (results["analysis"]["average"], results["analysis"]["s_min"]) == ("paths", 8)
    assert results["trees"]["prim"]["pairs"] != results_in(finished_run)["trees"]["prim"]["pairs"]


def test_export_writes_the_means_of_the_stored_sums(finished_run, tmp_path):
    assert command("export", finished_run, "--output", tmp_path / "r.csv") == 0
    with (tmp_path / "r.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["size", "batch", "s", "r", "tree", "n"]
    rows = [r for r in rows if (r["size"], r["batch"], r["tree"]) == ("16", "3", "two_step")]
    with h5py.File(finished_run / "L16.h5") as file:
        r_sums, trees, paths = (file[f"two_step/{n}"][3] for n in ("r_trees", "trees", "paths"))
        for k, row in enumerate(rows):
            assert int(row["s"]) == file["s"][k]
            assert float(row["n"]) == pytest.approx(paths[k] / 40)
            if trees[k]:
                assert float(row["r"]) == pytest.approx(r_sums[k] / trees[k] / 2**16)
    assert [row["r"] == "" for row in rows] == list(trees[: len(rows)] == 0)


@pytest.mark.parametrize(("flags", "tree"), [((), "two_step"), (("--blind",), "data")])
def test_an_export_gives_the_numbers_of_its_run(finished_run, tmp_path, flags, tree):
    table = tmp_path / "r.csv"
    assert command("export", finished_run, "--output", table, *flags) == 0
    assert command("analyze", table, "--no-report", "--set=s_min=8", "--set=bootstrap=100") == 0
    ours = results_in(finished_run)["trees"]["two_step"]["pairs"]
    theirs = results_in(tmp_path / "r-analysis")["trees"][tree]["pairs"]
    assert len(ours) >= 2
    for pair, other in zip(ours, theirs, strict=True):
        # A table weighs its batches equally, which matters only where few trees are left.
        assert other["d_s"] == pytest.approx(pair["d_s"], abs=0.3 * pair["d_s"]["error"])


def test_a_blind_export_holds_nothing_but_the_curves(finished_run, tmp_path):
    assert command("export", finished_run, "--output", tmp_path / "r.csv", "--blind") == 0
    header, _, rows = (tmp_path / "r.csv").read_text().partition("\n")
    assert header == "size,batch,s,r"
    assert set(rows) <= set("0123456789.,\n")


def test_export_does_not_overwrite_samples(run, capsys):
    before = (run / "L8.h5").read_bytes()
    assert command("export", run, "--output", run / "L8.h5") == 2
    assert "the table is CSV" in capsys.readouterr().err
    assert command("export", run, "--output", run / "figures") == 2
    assert "must name a plain file" in capsys.readouterr().err
    assert (run / "L8.h5").read_bytes() == before
