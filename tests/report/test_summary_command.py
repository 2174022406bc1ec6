import csv
import json
from pathlib import Path

import pytest
from as_dicts import with_new_fits

from mpirun_mst.cli import main

STORED = Path(__file__).parents[1] / "data" / "results"
TABLE_I = {2: (1.216, 0.001), 3: (1.46, 0.01), 4: (1.65, 0.02), 5: (1.86, 0.04)}


def results_folder(parent, dimension, estimate, **changes):
    """A folder whose results have this value and total error, split 3 to 4."""
    d_s = estimate and {
        "value": estimate[0],
        "error": 0.6 * estimate[1],
        "systematic": 0.8 * estimate[1],
        "method": "global",
    }
    results = {
        "format_version": 1,
        "model": "mtisc",
        "dimension": dimension,
        "sizes": {"8": {"cpu_seconds": 1800}, "16": {"cpu_seconds": 5400}},
        "trees": {"two_step": {"d_s": d_s}, "prim": {"d_s": None}},
        "warnings": [],
    }
    folder = parent / f"private-{len(list(parent.iterdir()))}"
    folder.mkdir()
    (folder / "results.json").write_text(json.dumps(results | changes))
    return folder


def summarize(output, *runs):
    assert main(["summary", *map(str, runs), "--output", str(output)]) == 0
    return json.loads((output / "summary.json").read_text(), parse_constant=pytest.fail)


def test_the_papers_table_gives_the_known_epsilon_fits_whatever_d6_is(tmp_path, capsys):
    runs = [results_folder(tmp_path, *row) for row in ({6: (1.5, 0.001)} | TABLE_I).items()]
    out = tmp_path / "out"
    summary = summarize(out, *runs)
    free, fixed = summary["epsilon_fits"]["free"], summary["epsilon_fits"]["fixed"]
    assert free["a"] == pytest.approx({"value": -0.1381, "error": 0.0109}, abs=5e-5)
    assert fixed["b"] == pytest.approx({"value": -0.013283, "error": 0.000062}, abs=5e-7)
    assert (free["chi2"], fixed["chi2"]) == pytest.approx((0.940, 1.135), abs=5e-4)
    assert list(summary["dimensions"]) == ["2", "3", "4", "5", "6"]

    plane = summary["dimensions"]["2"]
    assert plane["cpu_seconds"] == 7200
    sigmas = {name: other["sigmas"] for name, other in plane["comparisons"]["two_step"].items()}
    assert sigmas == pytest.approx({"paper": 0, "d_min": 85.21, "best_elsewhere": -0.716}, abs=5e-3)
    assert (out / "summary.txt").read_text() in capsys.readouterr().out
    assert "-0.7 from 1.2168(5)" in (out / "summary.txt").read_text()
    assert r"4 & 1.65(2) & 1.65(2) & -- & 1.66(2) \\" in (out / "summary.tex").read_text()
    assert "private" not in (out / "summary.json").read_text()
    assert (out / "epsilon.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "epsilon.pdf").read_bytes().startswith(b"%PDF")


def test_the_csv_has_every_digit_of_the_fitted_sizes(tmp_path):
    summarize(tmp_path, STORED / "detours-d3.json", STORED / "0.1.0-d6.json")
    sizes = json.loads((STORED / "detours-d3.json").read_text())["sizes"]
    rows = list(csv.DictReader((tmp_path / "detours.csv").read_text().splitlines()))
    assert [(row["d"], row["L"]) for row in rows] == [("3", size) for size in sizes]
    for row, entry in zip(rows, sizes.values(), strict=True):
        assert float(row["loop_detour"]) == entry["loop_detour"]["value"]
        assert float(row["detour_error"]) == entry["detour"]["error"]
        assert float(row["covariance"]) == entry["detour_covariance"][1][0]


def test_results_with_no_slow_terms_are_refitted_from_their_means(tmp_path):
    old = json.loads((STORED / "detours-d3.json").read_text())
    summary = summarize(tmp_path / "old", STORED / "detours-d3.json")
    assert "no slow corrections" in " ".join(summary["warnings"])
    answer = summary["dimensions"]["3"]["answer"]
    assert abs(answer["value"] - old["answer"]["value"]) < old["answer"]["total"] < answer["total"]

    (tmp_path / "results.json").write_text(json.dumps(with_new_fits(old)))
    again = summarize(tmp_path / "new", tmp_path / "results.json")
    assert again["dimensions"] == summary["dimensions"]
    assert "no slow corrections" not in " ".join(again["warnings"])
    assert not (tmp_path / "new" / "ratios.png").exists()


def test_a_failed_check_is_marked(tmp_path, capsys):
    results = with_new_fits(json.loads((STORED / "detours-d3.json").read_text()))
    results["checks"] = {
        "curves": results["checks"]["curves"],
        "d_f": results["checks"]["d_f"] | {"sigmas": 3.2, "agrees": False},
    }
    (tmp_path / "results.json").write_text(json.dumps(results))
    summarize(tmp_path / "out", tmp_path / "results.json")
    (failed,) = (line for line in capsys.readouterr().out.splitlines() if "FAILS" in line)
    assert "d_f" in failed and "3.2" in failed


def test_no_headline_is_a_warning(tmp_path):
    summary = summarize(tmp_path / "out", results_folder(tmp_path, 3, None) / "results.json")
    assert summary["epsilon_fits"] == {"free": None, "fixed": None}
    assert "d = 3: two_step has no estimate of d_s" in summary["warnings"]


def test_a_poor_epsilon_fit_is_a_warning(tmp_path):
    runs = [results_folder(tmp_path, d, (value, 1e-4)) for d, (value, _) in TABLE_I.items()]
    assert "with a free slope is poor" in " ".join(summarize(tmp_path / "out", *runs)["warnings"])


def test_results_that_lag_behind_the_samples_are_not_used(run, tmp_path):
    results = json.loads((run / "results.json").read_text())
    headline = results["trees"]["two_step"]["d_s"].copy()
    results["sizes"]["8"]["samples"] //= 2
    results["trees"]["two_step"]["d_s"]["value"] = 9
    (run / "results.json").write_text(json.dumps(results))
    summary = summarize(tmp_path / "out", run)
    assert summary["dimensions"]["2"]["two_step"] == headline
    assert "out of date" in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "both have dimension 2"),
        ({"model": "ust"}, "is model 'ust'"),
        ({"model": None}, "an analysis of curve tables"),
        ({"format_version": 3}, "newer than"),
        ({"format_version": None}, "is not a results.json"),
        ({"trees": 3}, "its results are damaged"),
    ],
)
def test_faults(tmp_path, capsys, changes, message):
    runs = [results_folder(tmp_path, 2, TABLE_I[2], **each) for each in ({}, changes)]
    assert main(["summary", *map(str, runs), "--output", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_fit_that_lacks_a_slope_is_refused_by_name(tmp_path, capsys):
    results = json.loads((STORED / "0.3.0-joint-d5.json").read_text())
    del results["backbone"]["slopes"]["rest"]
    (tmp_path / "mine.json").write_text(json.dumps(results))
    assert main(["summary", str(tmp_path / "mine.json"), "--output", str(tmp_path / "out")]) == 2
    assert "mine.json: its results are damaged" in capsys.readouterr().err


def test_the_errors_of_the_first_version_are_not_quoted_in_silence(tmp_path):
    warnings = summarize(tmp_path, STORED / "0.1.0-d3.json")["warnings"]
    assert any("version 0.1.0" in warning and "too small" in warning for warning in warnings)
    for name in ("summary.txt", "summary.md", "summary.tex"):
        assert "d = 3: these results are from version 0.1.0" in (tmp_path / name).read_text("utf-8")


@pytest.mark.parametrize("named", ["", "results.json"])
@pytest.mark.parametrize("seed", [1, 2])
def test_its_results_are_made_anew_where_their_run_is(named, seed, run, tmp_path):
    results = json.loads((run / "results.json").read_text())
    headline = results["trees"]["two_step"]["d_s"].copy()
    results["trees"]["two_step"]["d_s"]["systematic"] /= 3
    old = results | {"program_version": "0.1.0", "seeds": [seed]}
    (run / "results.json").write_text(json.dumps(old))
    summary = summarize(tmp_path / "out", run / named)
    is_another_runs_file = bool(named) and seed == 2
    assert (summary["dimensions"]["2"]["two_step"] == headline) != is_another_runs_file
    assert ("Do not quote" in " ".join(summary["warnings"])) == is_another_runs_file
