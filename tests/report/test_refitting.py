"""`analysis.sizes` and `analysis.published`, on one run and on several."""

import json
import shutil
from functools import cache
from pathlib import Path

import pytest
from as_dicts import estimate_text
from hypothesis import given
from hypothesis import strategies as st

from mpirun_mst import InputError, analyze
from mpirun_mst.answer.published import Value
from mpirun_mst.cli import main
from mpirun_mst.commands.analyzing.fresh import analysed, of_run
from mpirun_mst.config import load_analysis, load_config
from mpirun_mst.planning import outlook
from mpirun_mst.report.figures import correlations, curve_fits, series
from mpirun_mst.storage.runs import load_run

pytestmark = pytest.mark.usefixtures("unsaved_tree_figures")

PUBLISHED = Path(__file__).parents[2] / "docs" / "results"
CONFIG = """\
dimension: 4
sizes: [3, 4, 5, 6, 8, 10, 12, 16]
samples: 1000
batches: 20
analysis: {bootstrap: 10}
"""
KEPT = [5, 6, 8, 10, 12, 16]
OTHER = {"d_min": "1.6142(20)", "d_backbone": "1.9044(4)"}


@pytest.fixture(scope="module")
def sampled(run_of):
    return run_of("refit", CONFIG)


@pytest.fixture(autouse=True)
def beside_the_run(sampled, tmp_path, monkeypatch):
    shutil.copytree(sampled, tmp_path / "run")
    monkeypatch.chdir(tmp_path)


def saved(folder):
    return json.loads(Path(folder, "results.json").read_text("utf-8"))


def test_chosen_sizes_give_what_a_run_of_only_those_gives():
    refit = analyze("run", "refit", {"sizes": KEPT}, report=False)
    assert refit == saved("refit") and refit["analysis"].pop("sizes") == KEPT
    for name in ("L3.h5", "L4.h5", "run.json"):
        Path("run", name).unlink()
    alone = analyze("run", overrides={"bootstrap": 10}, report=False)
    assert alone["analysis"].pop("sizes") is None
    assert refit.pop("advice").startswith(alone.pop("advice"))  # The first also keeps its sizes.
    assert refit == alone


def test_a_tables_sizes_can_be_chosen():
    main(["export", "run", "--output", "r.csv", "--blind"])
    results = analyze("r.csv", overrides=["sizes=8, 16", "bootstrap=10"], report=False)
    assert list(results["sizes"]) == ["8", "16"]


def test_other_published_values_move_the_answer_and_nothing_measured():
    old, new = saved("run"), analyze("run", "refit", {"published": OTHER})
    rest = old["backbone"]["slopes"]["rest"]
    assert new["backbone"]["slopes"]["rest"] == rest and new["analysis"]["published"] == OTHER
    assert new["self_contained"] == old["self_contained"]
    assert new["answer"]["value"] != old["answer"]["value"]
    from_y = new["backbone"]["d_s"]
    assert from_y["value"] == pytest.approx((7 * 1.6142 + 1.9044) / 8 + rest["value"])
    assert from_y["total"] ** 2 == pytest.approx(rest["total"] ** 2 + 0.0018**2)
    assert new["detour"]["d_s"]["value"] - old["detour"]["d_s"]["value"] == pytest.approx(0.01)
    assert [new["checks"][name]["values"][1] for name in OTHER] == [1.6142, 1.9044]
    page = Path("refit/report.html").read_text("utf-8")
    assert "1.6142(20)" in page and "1.9844" not in page and "1.6042" not in page


def test_a_summary_keeps_a_refit_and_says_so(capsys):
    analyze("run", overrides={"sizes": KEPT, "published": OTHER}, report=False)
    assert main(["summary", "run", "--output", "summary"]) == 0
    summary = json.loads(Path("summary/summary.json").read_text())
    assert summary["dimensions"]["4"]["answer"] == saved("run")["answer"]
    assert summary["dimensions"]["4"]["comparisons"]["answer"]["d_min"]["value"] == 1.6142
    assert sum("analysis." in warning for warning in summary["warnings"]) == 3


def test_saved_results_are_refitted_as_their_folder_is():
    settings = {"sizes": KEPT, "published": OTHER}
    direct = analyze("run", "direct", settings, report=False)
    joint = analyze("run/results.json", "joint", settings, report=False)
    assert joint["answer"] == pytest.approx(direct["answer"])
    assert joint["runs"][0]["answer"] == pytest.approx(direct["answer"])
    assert settings.items() <= joint["analysis"].items()
    assert "curves" in direct["checks"] and "curves" not in joint["checks"]


def test_a_joint_refit_takes_each_size_from_the_runs_that_have_it():
    sizes = [*KEPT, 24, 32]
    joint = analyze(["run", PUBLISHED / "backbone4"], "joint", {"sizes": sizes}, report=False)
    assert joint["detour"]["sizes"] == sizes
    with pytest.raises(InputError, match="run has none of the sizes"):
        analyze(["run", PUBLISHED / "backbone4"], "joint", {"sizes": [24, 32]})


def test_runs_that_replace_a_value_differently_need_a_choice():
    analyze("run", overrides={"published.d_min": "1.61(1)"}, report=False)
    joint = analyze(["run", PUBLISHED / "d4"], "joint", report=False)
    assert joint["detour"]["d_min"]["value"] == 1.61
    analyze(PUBLISHED / "d4/results.json", "theirs", {"published.d_min": "1.62(1)"}, report=False)
    with pytest.raises(InputError, match=r"run has d_min = 1.61\(1\) and theirs has 1.62\(1\)"):
        analyze(["run", "theirs"], "joint")
    joint = analyze(["run", "theirs"], "joint", ["published.d_min=1.60(1)"], report=False)
    assert joint["detour"]["d_min"]["value"] == 1.6


def test_plan_forecasts_with_both(capsys, monkeypatch):
    monkeypatch.setattr(outlook, "survey", cache(outlook.survey))  # All three would be the same.

    def plan(*settings):
        capsys.readouterr()
        assert main(["plan", "run", "--json", *(f"--set=analysis.{e}" for e in settings)]) == 0
        return json.loads(capsys.readouterr().out)

    exact = (f"published.{name}=1.5(0)" for name in ("d_min", "d_red", "d_backbone"))
    refit = plan(f"sizes={KEPT}", *exact)
    assert refit["d_min_error"] == 0 < plan()["d_min_error"]
    assert refit["delta_error"] > plan()["delta_error"]


@pytest.mark.parametrize(
    "text", ["1.3755(3)", "'1.3755 (03)'", "1,3755(3)", "1.3755 +- 0.0003", "1.3755±3e-4"]
)
def test_a_published_value_as_people_write_it(text):
    config = CONFIG.replace("{bootstrap: 10}", f"\n  published:\n    d_min: {text}")
    Path("c.yaml").write_text(config, "utf-8")
    assert load_config("c.yaml").analysis.published == {"d_min": "1.3755(3)"}


@given(st.decimals(1, 3, places=3), st.decimals(0, 1, places=6))
def test_plus_or_minus_keeps_both_numbers(value, error):
    text = load_analysis({}, {"published.d_min": f"{value} +/- {error}"}).published["d_min"]
    found = Value(text).estimate
    assert (found.value, found.error) == pytest.approx((float(value), float(error)))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("sizes=[5, 7]", "there is no size 7 in run, only 3, 4, 5"),
        ("sizes=[]", "must list from 1"),
        ("sizes=[5, 5]", "size 5 is repeated"),
        ("published=1.37(1)", "must map names to values"),
        ("published.d_min=1.3755", "must be a number with one error"),
        ("published.d_min=1.3755(3)(4)", "must be a number with one error"),
        ("published.d_min=13.755(3)", "must be from 1 to 3"),
        ("published.nu=1.3(1)", "the keys are d_min, d_red, d_backbone"),
    ],
)
def test_a_bad_setting_is_named(setting, message):
    with pytest.raises(InputError, match=message):
        analyze("run", overrides=[setting])


@pytest.mark.parametrize("source", ["run", "run/results.json", "r.csv"])
@pytest.mark.parametrize("key", ["sed", "n_b", "dimensions", "averag", "publish", "smin", "xyz"])
def test_analyze_suggests_only_keys_that_it_takes(source, key):
    with pytest.raises(InputError, match="unknown key") as refusal:
        analyze(source, "out", [f"{key}=1"])
    suggestion = str(refusal.value).rpartition(";")[2]
    refused = {"r.csv": ["average", "published"], "run/results.json": ["s_min", "average"]}
    for name in ["seed", "batches", "dimension", *refused.get(source, [])]:
        assert name not in suggestion


def test_the_printout_has_the_answer_once_and_verbose_has_the_tables(capsys):
    answer = estimate_text(analyze("run", report=False)["answer"])
    brief = capsys.readouterr().out
    analyze("run", report=False, verbose=True)
    whole = capsys.readouterr().out
    assert len(brief.splitlines()) < 20 < 40 < len(whole.splitlines())
    assert brief.count(answer) == 1 and whole.count(answer) > 1
    for text in (brief, whole, Path("run/report.html").read_text("utf-8")):
        assert "Table I has 1.65(2)" in text


def test_the_figures_state_what_they_are_drawn_with_and_the_refits_are_real():
    results = analysed(of_run(load_run(Path("run")), ()))
    tree = results.trees["two_step"]
    assert Path("run/figures/detour_smallest_size.pdf").exists()

    def stated(drawn):
        return drawn[0].axes[0].artists[0].txt.get_text()

    collapse = curve_fits.collapse(tree)
    assert f"{tree.collapse.d_s:.4f}" in stated(collapse)
    assert 3 < len(collapse[0].axes[0].get_legend().get_texts()) <= 6 < len(results.sizes)
    for draw in (correlations.fluctuations, correlations.correlation_matrix):
        assert stated(draw(tree)) == "$L$ = 16"
    points = series.smallest_size(results.detour)[0].axes[0].containers
    refit = analyze("run", overrides={"sizes": KEPT}, report=False)["detour"]["delta"]
    assert points[2][0].get_xydata()[0] == pytest.approx([KEPT[0], refit["value"]])
