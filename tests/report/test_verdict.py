"""What a run's last lines say, and which remarks are warnings."""

import copy
import json
from pathlib import Path

import pytest
from as_dicts import advice_for, citations, verdict_text, with_answer

from mpirun_mst.analysis.remarks import DETOURS, Subject, note, warning

STORED = Path(__file__).parents[1] / "data" / "results"


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text("utf-8"))


def test_a_real_run_passes_every_check():
    results = with_answer(stored("detours-d3"))
    assert list(results["checks"]) == ["curves", "deltas", "loop", "d_min", "d_f"]
    assert "All 5 checks agree" in verdict_text(results)
    assert not results["warnings"]


@pytest.mark.parametrize(
    ("check", "keys"),
    [
        ("curves", "trees two_step d_s"),
        ("deltas", "detour estimates loop_detour"),
        ("loop", "cross_checks loop limit"),
        ("d_min", "cross_checks d_min limit"),
        ("d_f", "trees two_step d_f limit"),
    ],
)
def test_each_check_can_fail(check, keys):
    estimate = results = stored("detours-d3")
    for key in keys.split():
        estimate = estimate[key]
    estimate["value"] += 0.1
    results = with_answer(results)
    assert [name for name, each in results["checks"].items() if not each["agrees"]] == [check]
    (warning,) = results["warnings"]
    assert "sigmas apart" in warning
    assert "The checks disagree, 1 of 5" in verdict_text(results)
    assert "failed check" in advice_for(results)


def test_a_stored_answer_from_y_is_still_called_that():
    results = stored("0.3.0-joint-d5")
    assert results["answer"]["method"] == "backbone"
    assert "from the backbone's Y" in verdict_text(results)


def test_only_what_touches_the_answer_is_a_warning():
    given = [warning("no global fit").about(Subject("tree", tree)) for tree in ("two_step", "prim")]
    given.append(warning("prim: this one only sounds as if it were of a tree, or of the detours"))
    remarks = list(map(str, given))

    def warnings(results):
        found = with_answer(results, given)
        assert sorted(found["warnings"] + found["notes"]) == sorted(remarks)
        return found["warnings"]

    assert warnings(stored("detours-d3")) == remarks[2:]
    assert warnings(stored("0.1.0-d3")) == remarks[::2]
    assert warnings(stored("0.1.0-d3") | {"model": None, "dimension": None}) == remarks
    assert warnings(stored("0.1.0-d6")) == remarks[::2]


def test_the_detours_do_not_touch_an_effective_answer():
    remarks = [warning("too few").about(DETOURS), note("a note")]
    assert with_answer(stored("0.1.0-d3"), remarks)["warnings"] == ["too few."]
    assert with_answer(stored("0.1.0-d6"), remarks)["notes"] == ["too few.", "a note."]


def test_d6_says_that_it_is_effective():
    results = with_answer(stored("0.1.0-d6"))
    assert "effective exponent" in verdict_text(results)
    assert "logarithms" in advice_for(results)
    assert "effective" not in verdict_text(with_answer(stored("0.1.0-d3")))


@pytest.mark.parametrize(
    ("dimension", "caveat"), [(3, ""), (4, "logarithms"), (5, "outgrow"), (6, "outgrow")]
)
def test_uniform_trees_get_a_caveat_from_four_dimensions_up(dimension, caveat):
    results = with_answer(stored("0.1.0-ust2") | {"dimension": dimension})
    assert results["answer"]["effective"] == bool(caveat)
    assert caveat in verdict_text(results)
    assert ("upper critical dimension" in " ".join(results["warnings"])) == (dimension > 4)


def test_a_known_d_s_is_a_check():
    results = stored("0.1.0-ust2")
    wrong = copy.deepcopy(results)
    wrong["trees"]["ust"]["global_fit"]["d_s"]["value"] = 1.2168
    assert [with_answer(each)["checks"]["known"]["agrees"] for each in (results, wrong)] == [1, 0]


@pytest.mark.parametrize(("d_s", "agrees"), [(1.2168, True), (1.2218, False)])
def test_in_two_dimensions_the_answer_meets_the_published_d_s(d_s, agrees):
    results = stored("detours-d3") | {"dimension": 2}
    results["detour"]["delta"]["value"] = d_s - 1.13077
    check = with_answer(results)["checks"]["known"]
    assert check["values"] == pytest.approx([d_s, 1.2168])
    assert check["agrees"] == agrees


def test_advice_for_curves():
    assert "add sizes 3, 4, 5, 6 and raise the samples, with `detours: true`" in advice_for(
        with_answer(stored("0.1.0-d3"))
    )
    results = with_answer(stored("0.1.0-blind2"))
    assert "add a larger size, such as 512" in advice_for(results)
    results["answer"]["error"] = 1
    assert "4 times the samples" in advice_for(results)


def test_what_to_cite_follows_the_answer():
    cited = " ".join(citations(with_answer(stored("detours-d3") | {"dimension": 4})))
    assert "arXiv:1307.0043" in cited and "arXiv:2004.11289" in cited
    assert "arXiv:2004.11289" not in " ".join(
        citations(with_answer(stored("0.1.0-d3") | {"dimension": 4}))
    )
