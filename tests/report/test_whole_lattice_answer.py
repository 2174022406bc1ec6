"""Model `mst` from its config to its verdict, and the moments in a real run's report."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from as_dicts import estimate_text, verdict_text

import mpirun_mst
from mpirun_mst.analysis.log_path import fit_log_path
from mpirun_mst.analysis.series import Prior, fit_series
from mpirun_mst.answer import published
from mpirun_mst.cli import main
from mpirun_mst.measured.size_data import SizeData

ROOT = Path(__file__).parents[2]
CONFIG = """\
model: mst
dimension: 2
sizes: [3, 4, 5, 6, 8, 12, 16, 24, 32, 64]
samples: 4000
origins: 4
batches: 50
analysis: {bootstrap: 50}
"""


@pytest.fixture(scope="module")
def whole(run_of):
    return run_of("whole", CONFIG, tree_figures=True)


def read(folder, name="results.json"):
    return json.loads((folder / name).read_text("utf-8"))


def test_the_answer_is_the_series_fit_of_the_mean_logarithm(whole):
    results = read(whole)
    means = [entry["log_path"] for entry in results["sizes"].values()]
    values, variances = [[e["value"]] for e in means], [[[e["error"] ** 2]] for e in means]
    fit = fit_series(list(map(int, results["sizes"])), values, variances, Prior()).slope
    answer = results["answer"]
    assert (answer["method"], answer["effective"]) == ("series", False)
    assert (answer["value"], answer["total"]) == pytest.approx((fit.value, fit.total))
    assert {"log_path", "log_path_without_largest", "moments"} <= results["checks"].keys()
    assert "samples" in results["advice"]


def test_the_verdict_sets_it_beside_the_critical_tree(whole):
    results, known = read(whole), published.estimate("critical", 2)
    answer, difference = results["answer"], results["critical"]["difference"]
    assert difference["value"] == pytest.approx(answer["value"] - known.value)
    assert difference["total"] == pytest.approx(math.hypot(answer["total"], known.error))
    for text in (published.text_of("critical", 2), estimate_text(difference)):
        assert text in verdict_text(results) and text in (whole / "report.html").read_text("utf-8")
    for name in ("log_path_means", "log_path_local_slopes", "mst_collapse", "mst_distribution"):
        assert (whole / "figures" / f"{name}.pdf").exists()


def test_without_small_sizes_the_curves_answer_and_the_advice_names_the_lack(whole, tmp_path):
    run = shutil.copytree(whole, tmp_path / "run")
    for size in (3, 4, 5, 6):
        (run / f"L{size}.h5").unlink()
    (run / "run.json").unlink()
    results = mpirun_mst.analyze(run, overrides=read(whole)["analysis"], report=False)
    assert results["answer"]["method"] == "global"
    assert "no d_s from the mean of ln s" in " ".join(results["warnings"])
    assert "add sizes 3, 4, 5, 6" in results["advice"]


def test_corrections_beyond_the_priors_range_get_a_warning():
    def remarks_on(amplitude):
        noise, remarks = np.random.default_rng(1).normal(0, 1e-4, (12, 50)), []
        data = [
            SizeData(
                size,
                {},
                np.full(50, 1e5),
                {"log_path": 1.4 * math.log(size) + each + amplitude / size**0.5},
            )
            for size, each in zip([3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64], noise, strict=True)
        ]
        fit_log_path(data, remarks)
        return " ".join(remark.text for remark in remarks)

    assert not remarks_on(0.2)
    assert "total may be too small" in remarks_on(100)


def test_the_summary_compares_it_with_the_run_of_its_dimension(
    whole, finished_run, tmp_path, capsys
):
    for runs, critical in (
        ([whole], published.estimate("critical", 2).value),
        ([whole, finished_run], read(finished_run)["answer"]["value"]),
    ):
        assert main(["summary", *map(str, runs), "--output", str(tmp_path)]) == 0
        entry = read(tmp_path, "summary.json")["whole_lattice"]["2"]
        assert entry["answer"] == read(whole)["answer"]
        assert entry["critical"]["d_s"]["value"] == critical
        assert estimate_text(entry["critical"]["difference"]) in capsys.readouterr().out
    assert main(["summary", str(whole), str(whole), "--output", str(tmp_path)]) == 2


def test_a_run_without_detours_or_small_sizes_has_moments_and_a_distribution(finished_run):
    results = read(finished_run)
    moments = results["trees"]["two_step"]["moments"]
    assert list(moments) == ["-1", "1", "2", "4"]
    assert all(abs(each["value"] - 1.2168) < 3 * each["total"] for each in moments.values())
    assert any("moments' exponents may be too small" in note for note in results["notes"])
    assert "Moments of the path length" in (finished_run / "report.html").read_text("utf-8")

    s, probability, error, width = mpirun_mst.load(finished_run).distribution(64)
    assert probability @ width == pytest.approx(1)
    assert width[[0, 62, 63, 64]].tolist() == [1, 1, 1.5, 2]
    assert np.all(error[s < 100] < 0.05 * probability[s < 100])


def test_the_first_format_has_a_distribution():
    found = mpirun_mst.load(ROOT / "tests" / "data" / "format1").distribution(8, "prim")
    assert found.probability.sum() == pytest.approx(1)
