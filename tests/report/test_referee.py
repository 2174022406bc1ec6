"""Derived quantities, `fit` and `--with-published`, on real runs."""

import csv
import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mpirun_mst
from mpirun_mst import analyze, fit_table
from mpirun_mst.cli import main
from mpirun_mst.commands.analyzing import joining
from mpirun_mst.commands.analyzing.published_runs import published_sources
from mpirun_mst.report import sections

pytestmark = pytest.mark.slow

PUBLISHED = Path(__file__).parents[2] / "docs" / "results"
SUMMARY = json.loads((PUBLISHED / "summary.json").read_text())["dimensions"]
SIZES = [3, 4, 6, 8, 12]
ODD_NAME = r"<b>50% _\x{é}"
SAMPLING = f"""
import mpirun_mst

def mass(cluster):
    return len(cluster.parents), len(cluster.parents) ** 2

def other(cluster):
    return len(cluster.chords), 1

base = dict(dimension=2, sizes={SIZES}, samples=2000, batches=20, observables=dict(m=mass))
ratio = {{"derived.Q": "m[1] / m[0]**2"}}
for name, settings in dict(
    first={{"observables": {{{ODD_NAME!r}: lambda cluster: len(cluster.parents)}}, **ratio}},
    second=dict(seed=2, samples=1000),
    other={{"seed": 3, "observables.m": other, "samples": 200}},
    triangular=dict(lattice="triangular", samples=500),
    repeated={{"seed": 7102, **ratio}},
).items():
    mpirun_mst.run(base, name, settings | {{"analysis.bootstrap": 10}}, report=False)
"""


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("referee")
    (folder / "sampling.py").write_text(SAMPLING, "utf-8")
    subprocess.run([sys.executable, "sampling.py"], cwd=folder, check=True)
    return folder


@pytest.fixture(autouse=True)
def among_the_runs(sampled, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(sampled, tmp_path / "runs"))
    monkeypatch.setattr(sections, "OF_A_TREE", [])


@pytest.fixture
def one_published_run(monkeypatch):
    """That with seed 7102, to spare the fits of the others."""

    def only_it(*arguments):
        return [each for each in published_sources(*arguments) if each.results.seeds == [7102]]

    monkeypatch.setattr(joining, "published_sources", only_it)


def saved(folder):
    return json.loads(Path(folder, "results.json").read_text("utf-8"), parse_constant=pytest.fail)


def joint(*sources, output="joint", overrides=(), **settings):
    return analyze(list(sources), output, overrides, **{"report": False} | settings)


def refusal(capsys, *words):
    assert main(list(map(str, words))) == 2
    return capsys.readouterr().err


def rows_of(*words):
    assert main(["fit", *map(str, words), "--output", "table.csv"]) == 0
    return list(csv.DictReader(Path("table.csv").read_text().splitlines()))


def test_a_derived_quantity_is_the_jackknife_of_the_samples_and_can_come_later():
    formulas = {"derived.mass": "m[0]", "derived.Minus": "-Q", "derived.hole": "1 / (L - 4)"}
    results = analyze("first", overrides=formulas)
    mass = np.array([len(each.parents) for each in mpirun_mst.samples(2, 8, 2000)], float)
    rests = [np.delete(mass, np.s_[batch::20]) for batch in range(20)]
    ratios = [np.mean(each**2) / each.mean() ** 2 for each in (mass, *rests)]
    found = results["sizes"]["8"]["derived"]["Q"]
    assert found["value"] == pytest.approx(ratios[0], rel=1e-9)
    assert found["error"] == pytest.approx(np.sqrt(19) * np.std(ratios[1:]), rel=1e-4)
    d_f = results["derived"]["mass"]["exponent"]
    assert abs(d_f["value"] - 91 / 48) < 3 * d_f["total"] < abs(d_f["value"] - 1)
    assert results["derived"]["Minus"]["exponent"] is None
    assert "hole: no value at size 4: it is undefined" in " ".join(results["warnings"])
    page = Path("first/report.html").read_text("utf-8")
    assert "Your derived quantities" in page and "Means of Q = m[1] / m[0]**2" in page
    assert page.index("The usual fits") < page.index("loop_length = L^") < page.index("<details>")
    assert Path("first/figures/derived_q_means.png").exists()
    assert float(rows_of("first", "Minus", "--exponent", 0)[0]["a"]) < -1


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("mm[0]", "no mean called 'mm'. Did you mean 'm'?"),
        ("m", "m has 2 numbers: name one, as in m[0]"),
        ("m[2]", "there is no m[2]: m has 2 numbers"),
        ("loop_length[1]", "loop_length has one number"),
        ("log(-m[0])", "it is undefined, or infinite, at every size"),
        ("open('x', 'w')", "no such function"),
    ],
)
def test_a_bad_formula_gets_status_2_and_changes_nothing(formula, message, capsys):
    before = saved("first")
    assert message in refusal(capsys, "analyze", "first", "--set", f"derived.x={formula}")
    assert message in refusal(capsys, "fit", "first", formula)
    assert saved("first") == before and not Path("x").exists()


@pytest.mark.parametrize("command", ["run", "plan"])
@pytest.mark.parametrize(("formula", "fault"), [("m[2]", "no m[2]"), ("tree", "called 'tree'")])
def test_a_job_refuses_it_before_it_samples(command, formula, fault):
    Path("mine.py").write_text("def m(cluster):\n    return 1, 2\n")
    keys = "dimension: 2\nsizes: [4]\nsamples: 10\nbackbone: false\nobservables: {m: mine.py:m}\n"
    Path("new.yaml").write_text(keys)
    words = [
        sys.executable,
        "-m",
        "mpirun_mst",
        command,
        "new.yaml",
        "--set",
        f"derived.x={formula}",
    ]
    job = subprocess.run(words, capture_output=True, text=True)
    assert job.returncode == 2 and fault in job.stderr
    assert not list(Path().glob("runs/new/*.*5"))


def test_joined_runs_give_the_quantities_of_their_merger():
    assert main(["merge", "first", "second", "--output", "both"]) == 0
    merged = analyze("both", overrides={"derived.Q": "m[1] / m[0]**2"}, report=False)
    of_folders = joint("first", "second")
    of_files = joint("first/results.json", "second/results.json", output="files")
    again = joint("joint", output="again")
    for size, whole in merged["sizes"].items():
        for results in (of_folders, of_files, again):
            ours = results["sizes"][size]
            ratio, expected = ours["derived"]["Q"], whole["derived"]["Q"]
            assert ratio["samples"] == 3000
            assert ratio["value"] == pytest.approx(expected["value"], rel=1e-9)
            assert ratio["error"] == pytest.approx(expected["error"], rel=3 / math.sqrt(2 * 19))
            for key in ("value", "error", "covariance"):
                assert np.allclose(
                    ours["observables"]["m"][key], whole["observables"]["m"][key], 1e-6, 0
                )
    name, odd = ODD_NAME, merged["observables"][ODD_NAME]["exponent"]
    assert of_folders["observables"][name]["exponent"] == pytest.approx(odd)


def test_lattices_share_the_exponent_and_have_a_table_each(capsys):
    results = joint("first", "triangular", overrides={"derived.mass": "m[0]"}, verbose=True)
    own = [each["derived"]["mass"]["exponent"] for each in results["lattices"]]
    exponent = results["derived"]["mass"]["exponent"]
    assert min(e["value"] for e in own) <= exponent["value"] <= max(e["value"] for e in own)
    assert exponent["error"] < max(each["error"] for each in own)
    assert "Your derived quantities" in capsys.readouterr().out
    assert {row["lattice"] for row in rows_of("joint", "mass")} == {
        "square bond",
        "triangular bond",
    }


def test_two_functions_of_one_name_are_never_pooled(capsys):
    error = refusal(capsys, "analyze", "first", "other", "--output", "joint")
    assert "'Q': 'm' cannot be pooled: first and other have two functions" in error
    results = joint("first", "other", overrides=["derived.Q=null"])
    assert [*results["observables"]] == [ODD_NAME] and not results["derived"]
    assert "m: it is left out, since first and other" in " ".join(results["warnings"])

    Path("old.json").write_text(json.dumps(saved("second") | {"functions": {}}))
    assert "do not both record" in refusal(capsys, "analyze", "first", "old.json", "--output", "x")


def test_two_formulas_of_one_name_need_a_choice(capsys):
    Path("theirs.json").write_text(
        json.dumps(analyze("second", "refit", {"derived.Q": "m[0]"}, report=False))
    )
    error = refusal(capsys, "analyze", "first", "theirs.json", "--output", "joint")
    assert "choose one, as with --set 'derived.Q=m[0]'" in error
    results = joint("first", "theirs.json", overrides={"derived.Q": "m[1]"})["sizes"]["8"]
    assert results["derived"]["Q"]["value"] == pytest.approx(
        results["observables"]["m"]["value"][1]
    )


def test_saved_results_refuse_a_formula_that_needs_the_batches(capsys):
    error = refusal(capsys, "fit", "first/results.json", "m[0] / prim_sites")
    assert "do not say how m[0] and prim_sites vary together: give the run's folder" in error
    assert rows_of("first", "m[0] / prim_sites")


@pytest.mark.parametrize(
    ("quantity", "keys", "is_linear"),
    [
        ("loop_length", ["loop_length"], False),
        ("tree", ["backbone", "tree"], True),
        ("detour", ["detour"], True),
        ("Q", ["derived", "Q"], False),
        (ODD_NAME, ["observables", ODD_NAME], False),
    ],
)
@pytest.mark.parametrize("source", ["first", "first/results.json"])
def test_the_command_gives_the_functions_table(source, quantity, keys, is_linear):
    means = list(saved("first")["sizes"].values())
    for key in keys:
        means = [each[key] for each in means]
    values, errors = ([each[key] for each in means] for key in ("value", "error"))
    expected = fit_table(SIZES, values, errors, [2], linear=is_linear)
    rows = rows_of(source, quantity, "--corrections", 2)
    assert len(rows) == len(expected) == 2
    for row, same in zip(rows, expected, strict=True):
        found = [float(row[key]) for key in ("exponent", "exponent_error", "b_1", "chi2", "dof")]
        wanted = [
            *same["exponent"].values(),
            same["amplitudes"][1]["value"],
            same["chi2"],
            same["dof"],
        ]
        assert found == pytest.approx(wanted, rel=1e-4)


def test_the_table_as_text_latex_and_figure(capsys):
    words = ["fit", str(PUBLISHED / "d3"), "loop_length", "--corrections", "free"]
    for name in ("fits.tex", "fits.png"):
        assert main([*words, "--output", name, "--set", "sizes=6,8,16,24,32,48,64,96,128"]) == 0
    assert re.search(r"\n  24 +- +- +- +- +-/2 +- +did not converge", capsys.readouterr().out)
    latex = Path("fits.tex").read_text()
    assert r"24 & \multicolumn{6}{l}{did not converge} \\" in latex and r"loop\_length" in latex
    assert Path("fits.png").read_bytes().startswith(b"\x89PNG")
    assert main(["fit", "first", ODD_NAME, "--output", "odd.tex"]) == 0
    escaped = r"\textless{}b\textgreater{}50\% \_\textbackslash{}x\{"
    assert escaped in " ".join(Path("odd.tex").read_text("ascii").split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["first", "loop"], "no mean called 'loop'"),
        (["first", "tree", "--corrections", "1", "2", "3"], "needs 6 sizes or more, not 5"),
        (["first", "tree", "--corrections", "fast"], "or the word free"),
        (["first", "tree", "--set", "s_min=4"], "does not change these fits"),
        (["first", "tree", "--set", "sizes=3,5"], "no size 5"),
        (["first", "tree", "--output", "first/results.json"], "must end in .csv"),
        (["first", "L**2"], "its mean has no error"),
        (["nowhere", "tree"], "nowhere"),
        (["first/run.json", "tree"], "is not a results.json"),
    ],
)
def test_fit_refuses(words, message, capsys):
    assert message in refusal(capsys, "fit", *words)


def test_our_means_join_a_run_and_the_report_says_whose_is_what(capsys, monkeypatch):
    monkeypatch.setattr(sections, "figures_of", lambda _: [])  # Other tests draw a joint report's.
    assert main(["analyze", "first", "--with-published"]) == 0
    results, own = saved("first-with-published"), saved("first")
    yours, ours = results["shares"]["given"], results["shares"]["published"]
    assert ours["answer"] == pytest.approx(SUMMARY["2"]["answer"])
    assert yours["answer"] == pytest.approx(own["answer"]) and yours["samples"] == 10_000
    assert results["answer"]["total"] == pytest.approx(ours["answer"]["total"], rel=0.01)
    assert results["checks"]["shares"]["agrees"]
    assert results["derived"]["Q"]["exponent"] == pytest.approx(own["derived"]["Q"]["exponent"])
    page = Path("first-with-published/report.html").read_text("utf-8")
    for text in (capsys.readouterr().out, page):
        assert "The published runs add" in text and "The samples behind the answer" in text
    assert "its published means" in page and "square bond, published" in page
    assert "another run" in refusal(
        capsys, "analyze", "second", "--with-published", "--output", "first-with-published"
    )


def test_no_published_value_moves_the_self_contained_d_s():
    sources = PUBLISHED / "d2", PUBLISHED / "backbone2"  # The first has no backbones.
    found = [
        joint(*sources, overrides={"published.d_min": text})
        for text in ("1.13077(2)", "1.1300(1)", "1.1315(1)", "1.14(1)")
    ]
    assert all(each["self_contained"] == found[0]["self_contained"] for each in found)
    assert len({each["answer"]["value"] for each in found}) == len(found)


def test_samples_drawn_again_count_once_and_their_observables_stay(one_published_run):
    results, theirs = joint("repeated", with_published=True), saved(PUBLISHED / "backbone2")
    assert results["answer"] == pytest.approx(theirs["answer"])
    assert {k: e["samples"] for k, e in results["sizes"].items()} == {
        k: e["samples"] for k, e in theirs["sizes"].items()
    }
    assert "repeated shares seed 7102 with the published runs" in results["warnings"][0]
    assert results["shares"]["given"]["samples"] == 0
    assert results["sizes"]["8"]["derived"] == saved("repeated")["sizes"]["8"]["derived"]
    formula = {"derived.x": "loop_length / L"}
    size = joint("repeated", overrides=formula, with_published=True)["sizes"]["8"]
    assert size["derived"]["x"]["samples"] == size["samples"]


def test_the_longer_side_counts_at_each_size_and_a_second_joining_adds_nothing(one_published_run):
    longer, theirs = saved("repeated"), saved(PUBLISHED / "backbone2")["sizes"]
    longer["sizes"]["4"]["samples"] = theirs["4"]["samples"] + 1
    Path("longer.json").write_text(json.dumps(longer))
    first = joint("longer.json", "second", with_published=True)
    second = joint("joint", output="again", with_published=True)
    for results in (first, second):
        assert results["sizes"]["4"]["detour_samples"] == 2000 + 1000
        assert results["sizes"]["8"]["detour_samples"] == theirs["8"]["samples"] + 1000
    assert second["answer"] == pytest.approx(first["answer"])
    assert second["shares"]["published"]["samples"] == 0


def test_samples_that_disagree_with_ours_fail_a_check(one_published_run):
    moved = saved(PUBLISHED / "backbone2") | {"seeds": [1]}
    for size, entry in moved["sizes"].items():
        entry["backbone"]["tree"]["value"] += 0.02 * math.log(int(size))
    Path("moved.json").write_text(json.dumps(moved))
    results = joint("moved.json", with_published=True)
    assert not results["checks"]["shares"]["agrees"]
    assert "d_s from your samples" in " ".join(results["warnings"])
