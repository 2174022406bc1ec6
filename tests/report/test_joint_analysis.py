"""`analyze` of several runs, and the answer on other lattices and in d = 7."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mpirun_mst import InputError, analyze
from mpirun_mst.cli import main

pytestmark = pytest.mark.usefixtures("unsaved_tree_figures")

PUBLISHED = Path(__file__).parents[2] / "docs" / "results"
OLD = Path(__file__).parents[1] / "data" / "results"
BASE = {"dimension": 3, "sizes": [3, 4, 5, 6, 8, 12], "samples": 4000, "batches": 20}
RUNS = {
    "first": {},
    "second": {"seed": 2, "sizes": [4, 5, 6, 8, 10, 16], "samples": 1500, "backbone": False},
    "odd": {"seed": 3, "batches": 7, "origins": 3, "sizes": [5, 7], "samples": {5: 1, 7: 500}},
    "large": {"sizes": [20], "samples": 200},
    "bcc": {"lattice": "bcc"},
    "site": {"disorder": "site"},
    "ust": {"model": "ust", "sizes": [4], "samples": 20},
    "bond4": {
        "dimension": 4,
        "sizes": [3, 4, 5, 6, 9],
        "samples": 2000,
        "lattice": "permutohedral",
    },
    "site4": {"dimension": 4, "sizes": [3, 4, 5, 6, 9], "samples": 2000, "disorder": "site"},
    "seven": {"dimension": 7, "sizes": [3, 4, 5, 6, 9], "samples": 200},
}
SAMPLING = """
import json, sys, mpirun_mst
for name, config in json.loads(sys.argv[1]).items():
    mpirun_mst.run(config, name, {"analysis.bootstrap": 20}, analysis=name != "odd", report=False)
"""


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joint")
    configs = json.dumps({name: BASE | settings for name, settings in RUNS.items()})
    subprocess.run([sys.executable, "-c", SAMPLING, configs], cwd=folder, check=True)
    return folder


@pytest.fixture(autouse=True)
def among_the_runs(sampled, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(sampled, tmp_path / "runs"))


def saved(folder):
    return json.loads(Path(folder, "results.json").read_text("utf-8"), parse_constant=pytest.fail)


def joint(*sources, output="joint"):
    return analyze(sources, output, report=False)


def edited(name, change):
    results = saved(name)
    change(results)
    Path("edited.json").write_text(json.dumps(results))
    return "edited.json"


def test_pooled_runs_give_the_answer_of_their_merger():
    """One has no backbone, and their sizes differ. The control is the first alone."""
    assert main(["merge", "first", "second", "--output", "merged"]) == 0
    merged, pooled = analyze("merged", report=False), joint("first", "second/results.json")
    whole = merged["answer"]
    assert pooled["answer"] == pytest.approx(whole, abs=1e-4 * whole["total"])
    assert abs(saved("first")["answer"]["value"] - whole["value"]) > 1e-3 * whole["total"]
    for size, entry in merged["sizes"].items():
        ours = pooled["sizes"][size]
        assert (ours["samples"], ours["detour_samples"]) == (entry["samples"],) * 2
        assert np.allclose(ours["detour_covariance"], entry["detour_covariance"], 1e-6, 0)
        assert ours["loop_length"]["value"] == pytest.approx(entry["loop_length"]["value"])
    assert pooled["backbone"]["slopes"]["rest"] == pytest.approx(
        merged["backbone"]["slopes"]["rest"]
    )
    assert [run["seeds"] for run in pooled["runs"]] == [[1], [2]]
    assert pooled["runs"][0]["answer"] == pytest.approx(saved("first")["answer"])
    assert pooled == saved("joint")


def test_other_batches_and_origins_pool_and_so_does_one_seed_at_other_sizes():
    results = joint("first", "odd", "large")
    samples = {size: entry["samples"] for size, entry in results["sizes"].items()}
    assert (samples["5"], samples["7"], samples["20"]) == (4001, 500, 200)
    assert results["detour"]["sizes"] == [3, 4, 5, 6, 7, 8, 12, 20]
    assert not Path("odd/results.json").exists()


def test_lattices_share_only_their_slope(capsys):
    results = analyze(["site", "bcc", "first"], "joint")
    lattices, answer = results["lattices"], results["answer"]
    names = [(each["lattice"], each["disorder"]) for each in lattices]
    assert names == [("hypercubic", "bond"), ("permutohedral", "bond"), ("hypercubic", "site")]
    for each, name in zip(lattices, ("first", "bcc", "site"), strict=True):
        assert each["answer"] == pytest.approx(saved(name)["answer"])
    assert answer["value"] == pytest.approx(
        sum(e["weight"] * e["answer"]["value"] for e in lattices)
    )
    assert 0.7 < answer["total"] / min(each["answer"]["total"] for each in lattices) < 1
    a, b = (each["answer"] for each in lattices[:2])
    sigmas = abs(a["value"] - b["value"]) / math.hypot(a["total"], b["total"])
    assert results["distances"][0]["sigmas"] == pytest.approx(sigmas, rel=0.01)
    check = results["checks"]["lattices"]
    assert check["agrees"] and check["sigmas"] == max(e["sigmas"] for e in results["distances"])
    assert (results["lattice"], results["format_version"]) == (None, 2)
    assert "d = 3, 3 runs on 3 lattices" in capsys.readouterr().out
    page = Path("joint/report.html").read_text("utf-8")
    assert page.index("lattices_delta_by_lattice") < page.index("bcc_bond_detour_fit")
    assert "Each lattice&#x27;s answer" in page and "Sizes, on cubic site" in page
    assert str(Path.cwd()) not in json.dumps(results)


def test_a_lattice_with_another_slope_fails_the_check():
    def tilt(results):
        for size, entry in results["sizes"].items():
            del entry["backbone"]
            for name in ("detour", "loop_detour"):
                entry[name]["value"] += 0.15 * math.log(int(size))

    honest, results = joint("first", "bcc"), joint("first", edited("bcc", tilt))
    assert not results["checks"]["lattices"]["agrees"]
    assert "d_s on cubic bond" in results["warnings"][0]
    assert results["answer"]["total"] > 2 * honest["answer"]["total"]


def test_a_run_that_is_not_of_its_lattice_is_noticed():
    def passed_off(results):
        results.update(disorder="bond", seeds=[9])

    assert "detours disagree" in " ".join(joint("first", edited("site", passed_off))["warnings"])
    assert "detours disagree" not in " ".join(joint("first", "second")["warnings"])


def test_a_joint_result_can_be_joined_again_but_not_with_its_own_runs():
    joint("first", "bcc", output="inner")
    nested, flat = joint("inner", "second", "site"), joint("first", "bcc", "second", "site")
    assert nested["answer"] == pytest.approx(flat["answer"])
    assert nested["runs"] == flat["runs"]
    with pytest.raises(InputError, match="share the samples of seed 1"):
        joint("inner/results.json", "bcc")


def test_anyone_can_add_a_run_to_results_of_any_version():
    published = saved(PUBLISHED / "d3")["answer"]
    results = joint(PUBLISHED / "d3", OLD / "0.1.0-d3.json", "bcc")
    assert [run["program_version"] for run in results["runs"][:2]] == ["0.2.0", "0.1.0"]
    assert results["answer"] == pytest.approx(published, abs=0.2 * published["total"])
    curves = saved(PUBLISHED / "d3")["trees"]["two_step"]["d_s"]
    assert results["trees"]["two_step"]["d_s"] == pytest.approx(curves)
    alone = joint(OLD / "0.1.0-d3.json")
    assert alone["answer"] is None and "no run has detours" in " ".join(alone["warnings"])


def test_a_lattice_without_backbones_enters_by_delta():
    results = analyze([PUBLISHED / "d4", PUBLISHED / "pieces/d4-permutohedral-b", "site4"], "joint")
    lattices, answer = results["lattices"], results["answer"]
    assert [each["answer"]["method"] for each in lattices] == ["detour", "lengths", "lengths"]
    assert answer["method"] == "lengths" and lattices[1]["weight"] > 0.5
    assert answer["value"] == pytest.approx(
        sum(e["weight"] * e["answer"]["value"] for e in lattices)
    )
    assert Path("joint/figures/lattices_exponents_by_lattice.pdf").exists()


@pytest.mark.parametrize(
    ("fine", "other"),
    [
        (PUBLISHED / "backbone4", PUBLISHED / "d4"),
        (PUBLISHED / "backbone5", PUBLISHED / "d5"),
        (PUBLISHED / "d4", "bond4"),
        ("first", OLD / "0.1.0-d3.json"),
    ],
    ids=["no backbone", "no backbone in d = 5", "a coarse lattice with one", "no detours"],
)
def test_samples_that_lack_what_the_answer_rests_on_do_not_make_it_worse(fine, other):
    alone, both = joint(fine)["answer"], joint(fine, other)["answer"]
    assert both["method"] == alone["method"]
    assert both["total"] <= alone["total"] * (1 + 1e-9)


def scaled(source, factor, without=()):
    """As if it were another run, of so many times the samples."""
    results = saved(source) | {"seeds": [99]}
    for entry in results["sizes"].values():
        for key in without:
            del entry[key]
        for part, count, covariance in (
            (entry, "detour_samples", "detour_covariance"),
            (entry.get("backbone", {}), "samples", "covariance"),
        ):
            if part.get(covariance):
                part[count] = round(part[count] * factor)
                part[covariance] = (np.array(part[covariance]) / factor).tolist()
        entry["samples"] = round(entry["samples"] * factor)
    Path("scaled.json").write_text(json.dumps(results))
    return "scaled.json"


def test_far_more_samples_without_a_backbone_do_take_the_answer():
    small = scaled(PUBLISHED / "backbone4", 0.002)
    alone, both = joint(small)["answer"], joint(small, PUBLISHED / "d4")
    assert both["answer"]["total"] <= both["detour"]["d_s"]["total"] < alone["total"]
    assert "and the detours, given" in repr(both)


def test_a_few_samples_without_a_backbone_raise_no_error_of_a_mean():
    alone = joint("first")["detour"]["points"]
    both = joint("first", scaled("first", 0.3, ["backbone"]))["detour"]["points"]
    for before, after in zip(alone, both, strict=True):
        assert after["loop_detour_error"] < before["loop_detour_error"]
        assert after["detour_error"] < before["detour_error"]


def test_where_the_curves_answer_a_warning_says_that_they_are_of_one_run():
    results = joint(PUBLISHED / "d6", PUBLISHED / "backbone6")
    assert results["answer"]["effective"]
    assert any("those of the largest run" in warning for warning in results["warnings"])


def test_the_summary_takes_joint_results_other_lattices_and_seven_dimensions(capsys):
    joint("first", "bcc")
    assert main(["summary", "joint", "site4", "seven", "--output", "summary"]) == 0
    found = json.loads(Path("summary/summary.json").read_text())["dimensions"]
    assert found["3"]["runs"] == saved("joint")["runs"]
    assert found["3"]["answer"] == saved("joint")["answer"]
    assert (found["4"]["lattice"], found["4"]["disorder"]) == ("hypercubic", "site")
    table = np.genfromtxt("summary/detours.csv", delimiter=",", names=True)
    assert table["site"].tolist() == (table["d"] == 4).tolist()
    for k, name in enumerate(("first", "bcc")):
        rows = table[(table["d"] == 3) & (table["permutohedral"] == k)]
        means = [each["detour"]["value"] for each in saved(name)["sizes"].values()]
        assert rows["detour"] == pytest.approx(means)
        answer = found["3"]["lattices"][k]["answer"]
        assert answer["value"] == pytest.approx(saved(name)["answer"]["value"])
    printed = capsys.readouterr().out
    assert "cubic bond, bcc bond" in printed
    assert "0.19688561(3)" in printed and "0.16013122(6)" not in printed


def test_seven_dimensions_are_checked_against_the_exact_values(capsys):
    results = analyze("seven")
    answer, delta = results["answer"], results["detour"]["delta"]
    assert (answer["method"], answer["effective"]) == ("detour", False)
    assert (answer["value"], answer["total"]) == pytest.approx((2 + delta["value"], delta["total"]))
    assert results["checks"]["no_detour"]["values"] == [delta["value"], 0]
    assert results["checks"]["no_detour"]["agrees"]
    assert not results["checks"].keys() & {"curves", "loop", "d_min", "d_f"}
    assert "The exact value is 2" in capsys.readouterr().out.partition("Verdict")[2]


def test_that_check_fails_on_a_lower_dimensions_detours():
    def passed_off(results):
        results.update(dimension=7)

    assert not joint(edited("first", passed_off))["checks"]["no_detour"]["agrees"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("first first/results.json --output x", "share the samples of seed 1 at size 3"),
        ("first site4 --output x", "first has dimension 3 and site4 has 4"),
        ("first ust --output x", "ust is of model 'ust'"),
        ("first bcc", "name one with --output"),
        ("first bcc --output second", "holds a run or its results"),
        ("first firts --output x", "firts is not a run"),
        ("first bcc/L3.h5 --output x", "analysed apart"),
        ("first bcc/run.json --output x", "bcc/run.json is not a results.json. It is a run's"),
        ("first/results.json", "a refit of saved results needs a folder"),
        ("first lost.json --output x", "lost.json"),
        ("first bcc/results.json --output x --set s_min=3", "holds no curves"),
        ("first bcc --output x --set s_min=few", "must be a number or auto"),
    ],
)
def test_what_cannot_be_joined_is_refused(words, cause, capsys):
    assert main(["analyze", *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not Path("x").exists()


@pytest.mark.parametrize(
    "damage",
    [
        lambda results: results.pop("seeds"),
        lambda results: results.update(analysis=7),
        lambda results: results.update(sizes={}),
        lambda results: results.update(lattice="<b>kagome"),
        lambda results: results.update(runs=[{"seeds": [5]}]),
        lambda results: results["sizes"]["4"].update(detour_samples=-5),
        lambda results: results["sizes"]["4"].update(samples="many"),
        lambda results: results["sizes"]["4"].pop("detour"),
        lambda results: results["sizes"]["4"]["detour"].update(value=math.nan),
        lambda results: results["sizes"]["4"].update(detour_covariance=[[1]]),
    ],
)
def test_damaged_results_are_refused_by_name(damage):
    with pytest.raises(InputError, match=r"edited\.json"):
        joint("first", edited("second", damage))


def test_settings_reach_the_curves_of_folders():
    results = analyze(["first", "bcc"], "joint", {"average": "paths"}, report=False)
    assert results["analysis"]["average"] == "paths"


def warned(results, *words):
    return [line for line in results["warnings"] if all(word in line for word in words)]


def test_an_earlier_choice_of_sizes_takes_no_samples_from_a_join():
    whole = joint("first", "second")
    settings = {"sizes": [3, 4, 5, 6], "published.d_min": "1.38(1)"}
    analyze("first", overrides=settings, report=False)
    results = joint("first", "second")
    assert results["sizes"] == whole["sizes"] and not warned(results, "analysis.sizes")
    assert results["analysis"]["published"] == {"d_min": "1.38(1)"}
    settings = {"sizes": [3, 4, 5, 6, 8, 12], "published.d_backbone": "1.85(1)"}
    again = analyze(["first", "second"], "joint", settings, report=False)
    assert again["analysis"]["published"] == {"d_min": "1.38(1)", "d_backbone": "1.85(1)"}


def test_samples_that_do_not_count_are_named(capsys):
    analyze("first", overrides={"sizes": [3, 4, 5, 6]}, report=False)
    assert warned(joint("first/results.json", "second"), "first: ", "leaves out size 8, 12")
    assert main(["summary", "first", "--output", "summary"]) == 0
    assert warned(json.loads(Path("summary/summary.json").read_text()), "leaves out size 8, 12")
    shutil.copy("first/results.json", "theirs.json")
    joint("theirs.json", "second", output="inner")
    assert warned(joint("inner", "bcc"), "inner: theirs.json: ", "kept only size 3, 4, 5, 6")

    results = saved("second")
    results["sizes"]["16"]["samples"] -= 1
    Path("second/results.json").write_text(json.dumps(results))
    assert warned(joint("second/results.json", "bcc"), "second: ", "newest samples of size 16")


def test_the_sizes_of_a_runs_own_config_hold_until_they_are_taken_back():
    request = json.loads(Path("first/run.json").read_text())
    request["analysis"]["sizes"] = [3, 4, 5, 6, 8]
    Path("first/run.json").write_text(json.dumps(request))
    analyze("first", report=False)
    results = joint("first", "second")
    assert "12" not in results["sizes"] and warned(results, "first: ", "leaves out size 12")
    results = analyze(["first", "second"], "joint", ["sizes=null"], report=False)
    assert "12" in results["sizes"] and not warned(results, "analysis.sizes")


def test_a_runs_warnings_are_kept_under_its_name_through_every_join():
    own = analyze("odd", "odd-alone", report=False)["warnings"]
    inner = joint("first", Path("odd").resolve(), output="inner")
    assert warned({"warnings": own}, "too few batches")
    assert {f"odd: {line}" for line in own} <= {*inner["warnings"]}
    outer = joint("inner", "bcc")
    assert {f"inner: {line}" for line in inner["warnings"]} <= {*outer["warnings"]}
    assert Path.cwd().parent.name not in json.dumps(outer)
    assert joint("joint", output="again")["warnings"] == outer["warnings"]


def test_runs_of_one_name_are_told_apart_and_no_warning_comes_twice():
    results = joint(PUBLISHED / "lattices/d7", PUBLISHED / "pieces/d7")
    (seed,) = saved(PUBLISHED / "lattices/d7")["seeds"]
    assert warned(results, f"d7 (seed {seed}): delta from all sizes")
    assert len(warned(joint("large", "bcc", output="x"), "no d_s from detours")) == 1


def test_a_refit_of_a_joint_answer_makes_its_own_checks_anew():
    wrong = analyze(["first", "bcc"], "joint", ["published.d_min=2.5(0)"], report=False)
    mended = analyze("joint", "refit", ["published.d_min=1.3756(3)"], report=False)
    assert any(line.startswith("this run's d_min") for line in wrong["warnings"])
    assert all(line.startswith(("first: ", "bcc: ")) for line in mended["warnings"])


@pytest.mark.parametrize(
    "words",
    [
        "analyze first --output second",
        "analyze first --output odd",
        "analyze r.csv --output first",
        "analyze first --output theirs",
        "analyze r.csv --output theirs",
        "analyze first bcc --output theirs",
        "analyze first/results.json --output theirs",
        "summary first --output second",
        "export first --output second/report.html",
        "export first --output first/.lock",
        "draw --dimension 2 --size 8 --output theirs/figures/detour_fit.png",
    ],
)
def test_no_output_takes_the_place_of_another_runs_files(words, capsys):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    Path("theirs/figures").mkdir(parents=True)
    shutil.copy("second/results.json", "theirs")
    Path("theirs/report.html").write_text('<img title="figures/detour_fit.pdf">')
    Path("theirs/figures/detour_fit.png").write_text("a figure")
    assert main(["export", "large", "--output", "r.csv"]) == 0
    before = files()
    assert main(words.split()) == 2
    assert "--output" in capsys.readouterr().err
    assert files() == before


def test_an_output_folder_takes_each_new_analysis_of_its_run():
    for sources in (["large"], ["large", "bcc"], ["bcc", "site"], ["site/results.json"]):
        assert joint(*sources) == saved("joint")
    assert sorted(path.name for path in Path("joint/earlier").iterdir()) == ["1", "2", "3"]
    assert main(["analyze", "large", "--output", str(Path("large").resolve()), "--no-report"]) == 0
    assert main(["export", "large", "--output", "large/r.csv"]) == 0


@pytest.mark.parametrize("has_request", [False, True])
def test_a_folder_with_only_results_is_refitted(has_request):
    shutil.copytree(PUBLISHED / "d3", "d3")
    if has_request:
        shutil.copy("first/run.json", "d3")
    results = analyze("d3", "refit", ["published.d_min=1.3856(3)"], report=False)
    assert results["answer"]["value"] == pytest.approx(saved("d3")["answer"]["value"] + 0.01)
    assert saved("d3") == saved(PUBLISHED / "d3")


@pytest.mark.parametrize("command", ["analyze", "summary"])
@pytest.mark.parametrize(
    ("file", "kind"),
    [
        (PUBLISHED / "summary.json", "the output of `summary`"),
        ("first/run.json", "a run's record"),
        ("config.json", "a config"),
        ("list.json", "JSON of another kind"),
    ],
)
def test_json_that_is_no_results_is_called_what_it_is(command, file, kind, capsys):
    Path("config.json").write_text(json.dumps(BASE))
    Path("list.json").write_text("[1, 2]")
    assert main([command, str(file), "--output", "x"]) == 2
    assert f"{file} is not a results.json. It is {kind}" in capsys.readouterr().err
