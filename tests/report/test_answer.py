"""Which estimate is the answer, and how a run with detours shows it."""

import json
import math

import numpy as np
import pytest
from as_dicts import answer_lines, estimate_text, with_answer
from matplotlib.image import imread

from mpirun_mst import analyze
from mpirun_mst.answer import published
from mpirun_mst.cli import main

CONFIG = """\
dimension: 3
sizes: [3, 4, 5, 6, 8, 12, 16]
samples: 20000
batches: 50
analysis: {bootstrap: 50}
"""
DELTA = {"value": 0.0714, "error": 0.0003, "systematic": 0.0004, "total": 0.0005}
FIT = {"sizes": [8], "chi2": 1, "dof": 1}


def answered(
    value=1.44, error=0.01, dimension=3, delta=DELTA, trees=("prim", "two_step"), samples=100
):
    curves = value and {"value": value, "error": error, "systematic": 0, "method": "global"}
    return with_answer(
        {
            "model": "mtisc",
            "dimension": dimension,
            "sizes": {"8": {"samples": samples, "detour_samples": 100 * bool(delta)}},
            "trees": {trees[0]: {"d_s": curves and curves | {"value": 9}}}
            | {trees[-1]: {"d_s": curves}},
            "detour": delta
            and FIT | {"delta": delta, "estimates": {}, "p_value": 0.5, "forecast": 0.0004},
            "warnings": [],
        }
    )


def test_the_answer_is_delta_plus_d_min_whose_error_counts_as_systematic():
    results = answered()
    expected = {"value": 1.447, "error": 0.0003, "systematic": 0.0005, "total": 0.00058310}
    assert results["detour"]["d_s"] == pytest.approx(expected, abs=1e-8)
    assert results["answer"] == results["detour"]["d_s"] | {"method": "detour", "effective": False}
    assert results["detour"]["d_min"] == {
        "value": 1.3756,
        "error": 3e-4,
        "source": "arXiv:1302.0421",
    }
    assert results["detour"]["sigmas_from_curves"] == pytest.approx(0.699, abs=1e-3)
    assert not results["warnings"]


def test_a_smaller_total_does_not_make_the_curves_the_answer():
    assert answered(1.4471, 0.0001)["answer"] == answered()["answer"]


@pytest.mark.parametrize(("model", "dimension"), [("mtisc", 6), ("ust", 3), (None, None)])
def test_nor_does_it_choose_among_the_fits_of_the_curves(model, dimension):
    pairs = {"value": 1.9, "error": 0.003, "systematic": 0.004, "method": "extrapolated"}
    fit = FIT | {"d_s": {"value": 1.91, "error": 0.03}, "systematic": 0.04, "p_value": 0.5}
    fit |= {"form": "", "correction_exponent": None, "s_min": 8, "omega_max": 1}
    results = {"model": model, "dimension": dimension, "sizes": {}}
    with_fit, without = (
        with_answer(results | {"trees": {"data": {"d_s": pairs, "global_fit": each}}})["answer"]
        for each in (fit, None)
    )
    assert (with_fit["method"], with_fit["value"], with_fit["total"]) == ("global", 1.91, 0.05)
    assert (without["method"], without["value"], without["total"]) == ("extrapolated", 1.9, 0.005)


def test_where_samples_lack_detours_the_curves_answer_only_if_they_beat_their_forecast():
    assert answered(1.447, 0.1, samples=10_000)["answer"] == answered()["answer"]
    results = answered(1.447, 0.0001, samples=10_000)
    assert (results["answer"]["value"], results["answer"]["method"]) == (1.447, "global")
    assert "The detours give 1.4470(6), 0.0 sigmas away." in answer_lines(results)
    assert answered(None, samples=10_000)["answer"]["method"] == "detour"


@pytest.mark.parametrize(("value", "warned"), [(1.476, False), (1.478, True), (1.416, True)])
def test_a_distance_above_three_sigmas_is_a_warning(value, warned):
    assert ("sigmas apart" in " ".join(answered(value)["warnings"])) == warned


def test_d6_reports_delta_and_derives_nothing_from_it():
    results = answered(1.94, dimension=6)
    assert (results["answer"]["value"], results["answer"]["effective"]) == (1.94, True)
    assert (results["detour"]["delta"], results["detour"]["d_s"]) == (DELTA, None)
    assert "effective exponent" in " ".join(answer_lines(results))


def test_either_method_answers_alone():
    assert answered(None)["answer"]["method"] == "detour"
    assert answered(delta=None, trees=["data"])["answer"]["value"] == 1.44
    assert "No detours were measured" in " ".join(answer_lines(answered(delta=None)))
    assert answered(None, delta=None)["answer"] is None


@pytest.fixture(scope="module")
def detour_run(run_of):
    return run_of("d3", CONFIG)


@pytest.fixture
def results(detour_run):
    return json.loads((detour_run / "results.json").read_text(), parse_constant=pytest.fail)


def test_a_real_run_agrees_with_what_is_known(results):
    """D(8) = 0.07186(8) is from an independent program. False alarms: under 1%."""
    assert results["answer"]["method"] == "lengths"
    assert results["sizes"]["8"]["detour_samples"] == 20000
    pulls = {
        size: (entry["detour"]["value"] - 0.07186) / math.hypot(entry["detour"]["error"], 8e-5)
        for size, entry in results["sizes"].items()
    }
    assert abs(pulls["8"]) < 3 < abs(pulls["6"])
    checks = (results["cross_checks"]["d_min"], results["trees"]["two_step"]["d_f"])
    for check, known in zip(checks, (1.3756, 2.52295), strict=True):
        assert abs(check["limit"]["value"] - known) < 3 * check["total"] < 0.5


def test_every_systematic_error_has_its_total(results):
    def holders(item):
        if isinstance(item, dict):
            yield from [item] * ("systematic" in item)
            for value in item.values():
                yield from holders(value)

    found = [each for each in holders(results) if each["systematic"] is not None]
    assert len(found) > 10
    for each in found:
        error = (each.get("d_s") or each.get("limit") or each)["error"]
        assert each["total"] == pytest.approx(math.hypot(error, each["systematic"]))


def test_the_answer_leads_and_another_d_min_moves_nothing_else(
    detour_run, results, tmp_path, capsys, monkeypatch
):
    monkeypatch.setitem(published.VALUES["d_min"], 3, published.Value("1.3766(3)", published.WANG))
    moved = analyze(detour_run, tmp_path, report=False)
    shift = results["lengths"]["d_s"]["shifts"]["d_min"] * 1e-3 / 3e-4
    assert moved["answer"]["value"] - results["answer"]["value"] == pytest.approx(shift, rel=0.1)
    assert moved["detour"]["delta"] == results["detour"]["delta"]
    assert all(moved[key] == results[key] for key in ("trees", "sizes", "self_contained"))
    table, verdict = capsys.readouterr().out.split("Verdict\n")
    assert verdict.startswith(f"  d_s = {estimate_text(moved['answer'])}, from the loop's four")
    assert "d_min = 1.3766(3)" in verdict.splitlines()[0]
    assert f"no published value at all, d_s = {estimate_text(moved['self_contained'])}" in verdict
    assert f"d_B = {estimate_text(moved['lengths']['hidden']['d_backbone'])}" in verdict
    assert estimate_text(results["trees"]["two_step"]["d_s"]) in table


def test_the_report_starts_with_the_answer_and_has_both_figures(detour_run, results):
    page = (detour_run / "report.html").read_text("utf-8")
    curves = results["trees"]["two_step"]["d_s"]
    words = (estimate_text(results["answer"]), "1.3756(3)", estimate_text(curves), "Checks")
    places = [page.index(word) for word in (*words, "detour_fit.pdf", "detour_slopes.pdf")]
    assert places == sorted(places)
    for name in ("detour_fit", "detour_slopes"):
        image = imread(detour_run / "figures" / f"{name}.png")[..., :3]
        assert np.ptp(image, axis=2).max() > 0.3, f"{name} shows no coloured data"
        assert (detour_run / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_the_summary_and_its_epsilon_fit_use_the_answer(detour_run, results, tmp_path):
    assert main(["summary", str(detour_run), "--output", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    answer, delta = results["answer"], results["detour"]["delta"]
    entry = summary["dimensions"]["3"]
    assert entry["answer"] == answer
    assert entry["comparisons"]["answer"]["d_min"]["sigmas"] == delta["value"] / delta["total"]
    b = {"value": (answer["value"] - 2 + 3 / 7) / 9, "error": answer["total"] / 9}
    assert summary["epsilon_fits"]["fixed"]["b"] == pytest.approx(b)
    cells = ["3", estimate_text(answer), "four lengths", estimate_text(delta), "1.3756(3)"]
    answers, checks, *_ = (tmp_path / "summary.tex").read_text().split(r"\end{tabular}")
    assert " & ".join(cells[:2]) in answers and " & ".join(cells[3:]) in checks
    assert " ".join(cells) in " ".join((tmp_path / "summary.txt").read_text().split())
