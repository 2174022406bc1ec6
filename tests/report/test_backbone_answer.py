"""The answer from the four lengths, its checks by delta and Y, and how a run shows them."""

import json
import math

import numpy as np
import pytest
from as_dicts import citations, estimate_text, verdict_text, with_answer, with_new_fits
from matplotlib.image import imread
from scipy.optimize import brentq

from mpirun_mst.answer import published
from mpirun_mst.cli import main

CONFIG = """\
dimension: 4
sizes: [3, 4, 5, 6, 8, 10, 12, 16]
samples: {3: 4e4, 4: 4e4, 5: 3e4, 6: 2e4, 8: 1e4, 10: 8e3, 12: 5e3, 16: 4e3}
batches: 50
analysis: {bootstrap: 50}
"""


@pytest.fixture(scope="module")
def folder(run_of):
    return run_of("d4", CONFIG)


@pytest.fixture
def results(folder):
    return json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)


def test_the_answer_is_the_fit_of_the_four_lengths(results):
    fit, answer = results["lengths"], results["answer"]
    shifts = fit["d_s"].pop("shifts")
    assert answer == fit["d_s"] | {"method": "lengths", "effective": False}
    assert shifts.keys() == fit["published"].keys() == {"d_min", "d_red", "d_backbone"}
    assert results["self_contained"] == fit["unaided"]["d_s"]
    assert answer["total"] < results["detour"]["d_s"]["total"] < results["self_contained"]["total"]
    assert {"detour", "backbone", *(f"hidden_{name}" for name in shifts)} <= {*results["checks"]}


@pytest.mark.parametrize(
    ("name", "text"), [("d_min", "1.6047(5)"), ("d_red", "1.466(5)"), ("d_backbone", "1.9855(11)")]
)
def test_a_published_value_moves_the_answer_by_its_shift_and_not_its_own_prediction(
    name, text, results
):
    moved = with_new_fits(results | {"analysis": {"published": {name: text}}})
    shift = results["lengths"]["d_s"]["shifts"][name]
    assert moved["answer"]["value"] - results["answer"]["value"] == pytest.approx(shift, rel=0.2)
    before, after = (each["lengths"]["hidden"][name]["value"] for each in (results, moved))
    assert after == pytest.approx(before, abs=1e-9)
    assert moved["self_contained"] == pytest.approx(results["self_contained"])


@pytest.mark.parametrize("wrong", ["d_min=1.7(0)", "d_red=1.56(0)", "d_backbone=2.2(0)"])
def test_a_wrong_published_value_fails_its_check(wrong, results):
    name, text = wrong.split("=")
    checks = with_new_fits(results | {"analysis": {"published": {name: text}}})["checks"]
    assert results["checks"][f"hidden_{name}"]["agrees"] and not checks[f"hidden_{name}"]["agrees"]


def test_y_is_added_to_published_values_whose_errors_add_linearly(results):
    fit = results["backbone"]
    rest, answer = fit["slopes"]["rest"], fit["d_s"]
    assert answer["value"] == pytest.approx((7 * 1.6042 + 1.9844) / 8 + rest["value"])
    assert answer["total"] == pytest.approx(math.hypot(rest["total"], (7 * 5e-4 + 11e-4) / 8))
    assert fit["d_backbone"]["value"] == pytest.approx(1.6042 + fit["slopes"]["backbone"]["value"])
    assert fit["d_red"]["value"] == pytest.approx(1.6042 - fit["slopes"]["red"]["value"])
    assert answer["total"] < results["detour"]["d_s"]["total"]
    assert {"routes", "d_backbone", "d_red", "rest_without_largest"} <= results["checks"].keys()
    assert not results["warnings"]


def test_each_size_has_its_four_lengths_in_order(results):
    for entry in results["sizes"].values():
        lengths = entry["backbone"]
        means = [lengths[name] for name in ("red", "shortest", "tree", "backbone")]
        assert lengths["samples"] == entry["samples"]
        assert np.all(np.diff([each["value"] for each in means]) > 0)
        assert np.diag(lengths["covariance"]) == pytest.approx([e["error"] ** 2 for e in means])


def test_the_averaged_tree_sharpens_the_loops_detour(results):
    for point in results["detour"]["points"]:
        own = results["sizes"][str(point["L"])]["loop_detour"]
        assert point["loop_detour_error"] < 0.7 * own["error"]
        assert abs(point["loop_detour"] - own["value"]) < 4 * own["error"]


def test_the_means_in_the_json_give_all_its_series_fits_again(results):
    def numbers(item):
        if isinstance(item, dict | list):
            return [
                x for e in (item.values() if isinstance(item, dict) else item) for x in numbers(e)
            ]
        return [item] if isinstance(item, float | int) else []

    again = with_new_fits(results)
    for key in ("answer", "lengths", "detour", "backbone", "cross_checks", "trees", "checks"):
        assert numbers(again[key]) == pytest.approx(numbers(results[key]), rel=1e-6), key


@pytest.mark.parametrize(
    ("check", "keys"),
    [
        ("routes", "slopes rest"),
        ("backbone", "slopes rest"),
        ("d_backbone", "slopes backbone"),
        ("d_red", "slopes red"),
        ("rest_without_largest", "refits without_largest"),
    ],
)
def test_each_check_can_fail(check, keys, results):
    kind, name = keys.split()
    results["backbone"][kind][name]["value"] += 0.5
    moved = with_answer(results)
    assert not moved["checks"][check]["agrees"]
    assert "The checks disagree" in verdict_text(moved)


def test_no_total_decides_the_method(results):
    results["lengths"]["d_s"]["systematic"] = 1
    assert with_answer(results)["answer"]["total"] >= 1


def test_delta_takes_over_gradually_where_samples_lack_a_backbone(results):
    for size in results["sizes"].values():
        size["detour_samples"] *= 100
    found = []
    for systematic in np.geomspace(1e-3, 1e-1, 9):
        results["lengths"]["d_s"]["systematic"] = systematic
        found.append(answer := with_answer(results)["answer"])
        sides = (
            math.hypot(systematic, results["lengths"]["d_s"]["error"]),
            results["detour"]["d_s"]["total"],
        )
        assert answer["total"] <= min(sides) * (1 + 1e-9)
    assert (found[0]["method"], found[-1]["method"]) == ("lengths", "detour")
    assert len({round(each["value"], 9) for each in found}) > 2


def test_without_a_published_d_b_there_is_no_d_s_from_y_and_in_d6_nothing_is_derived(results):
    three, six = (with_answer(results | {"dimension": d})["backbone"] for d in (3, 6))
    assert three["d_s"] is None and three["published"]["d_backbone"] is None
    assert three["d_backbone"]["value"] == pytest.approx(
        1.3756 + six["slopes"]["backbone"]["value"]
    )
    assert [six[key] for key in ("d_s", "d_backbone", "d_red")] == [None] * 3
    assert six["ratios"] == results["backbone"]["ratios"]


def test_d_b_in_two_dimensions_is_the_root_of_nolins_equation():
    def equation(x):
        return math.sqrt(36 * x + 3) / 4 + math.sin(2 * math.pi * math.sqrt(12 * x + 1) / 3)

    exact = 2 - brentq(equation, 0.3, 0.6)
    assert published.estimate("d_backbone", 2).value == pytest.approx(exact, abs=5e-8)


def test_the_report_leads_with_one_number_and_what_it_rests_on(folder, results):
    page = (folder / "report.html").read_text("utf-8")
    lead = page[page.index("<h1>") : page.index("<h2>")]
    assert lead.count('class="value"') == 1
    for words in (
        estimate_text(results["answer"]),
        "1.6042(5)",
        "1.9844(11)",
        "detours give",
        "assumes",
    ):
        assert words in lead
    assert estimate_text(results["backbone"]["ratios"]["backbone"]) in page
    assert page.index("lengths_exponents.pdf") < page.index("Figures: detours")
    assert "d_min = 1.6042(5) and 1/nu = 1.461(5) and d_B = 1.9844(11)" in " ".join(
        citations(results)
    )
    for name in ("lengths_exponents", "backbone_rest", "backbone_ratios"):
        assert np.ptp(imread(folder / "figures" / f"{name}.png")[..., :3], axis=2).max() > 0.3


def test_the_summary_has_both_routes_and_draws_the_ratios(folder, results, tmp_path):
    assert main(["summary", str(folder), "--output", str(tmp_path)]) == 0
    entry = json.loads((tmp_path / "summary.json").read_text())["dimensions"]["4"]
    assert entry["answer"] == results["answer"]
    for key in ("slopes", "d_s", "d_backbone", "d_red", "ratios"):
        assert entry["backbone"][key] == results["backbone"][key]
    assert entry["detour"]["points"] == results["detour"]["points"]
    assert f"4 & {estimate_text(entry['answer'])} & " in (tmp_path / "summary.tex").read_text()
    assert (tmp_path / "ratios.png").read_bytes().startswith(b"\x89PNG")
