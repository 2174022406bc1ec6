"""Users' observables in real jobs."""

import csv
import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import h5py
import numpy as np
import pytest
from launching import (
    ENVIRONMENT,
    MPIRUN,
    ROOT,
    SMALL,
    Job,
    assert_same_bits,
    attributes,
    contents,
    datasets,
    documented_names,
    program,
    run,
    saved_samples,
)

import mpirun_mst

SOURCE = """\
import os
import pathlib

import numba
import numpy as np

pathlib.Path(__file__).with_name("imported").touch()
BINS = 12


@numba.njit
def tilt(cluster):
    total = 0.0
    for row in range(len(cluster.parents)):
        total += cluster.positions[row, 0] * np.sqrt(row + 1)
    return 1e-9 * total


def extremes(cluster):
    # The last element moves its window at a rare sample, which only one rank sees.
    drawn, mass = np.random.default_rng(cluster.seed).random(), float(len(cluster.parents))
    return [1e24 * mass**4, 1e-25 * drawn * cluster.wrap_weight, drawn * 1e-30 ** (drawn < 0.999)]


def chords(cluster):
    if os.environ.get("BREAK_AT") == str(hash(tuple(cluster.positions.ravel().tolist()))):
        return np.full(BINS, np.nan)
    return np.bincount(cluster.chords.ravel() % BINS, minlength=BINS)


def mass(cluster):
    return len(cluster.parents)
"""
BOTH = "observables:\n  tilt: mine.py:tilt\n  Chords: mine.py:chords\n  far: mine.py:extremes\n"
SAMPLES = {5: 20003, 16: 4001}


def prepare(folder, observables=BOTH):
    folder.with_name("mine.py").write_text(SOURCE)
    folder.with_suffix(".yaml").write_text(SMALL + observables)
    return folder


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = prepare(tmp_path_factory.mktemp("observed") / "run")
    run(folder, ranks=1)
    return folder


def assert_means_of_numpy(folder, name, function, size, indices, seed=1):
    function = runpy.run_path(folder.with_name("mine.py"))[function]
    clusters = mpirun_mst.samples(2, size, len(indices), seed, indices.start)
    values = np.array([function(cluster) for cluster in clusters])
    found = mpirun_mst.analyze(folder, folder.with_name("out"), {"bootstrap": 10}, report=False)
    found = found["sizes"][str(size)]["observables"][name]
    assert found["samples"] == len(values)
    np.testing.assert_allclose(found["value"], values.mean(axis=0), rtol=1e-9)
    np.testing.assert_allclose(
        found["error"], values.std(0, ddof=1) / len(values) ** 0.5, rtol=1e-9
    )


@pytest.mark.parametrize("size", SAMPLES)
def test_the_means_are_numpys(size, unbroken):
    for name, function in (("tilt", "tilt"), ("Chords", "chords"), ("far", "extremes")):
        assert_means_of_numpy(unbroken, name, function, size, range(SAMPLES[size]))


def test_three_ranks_give_the_same_bits_and_leave_the_others_alone(folder, unbroken, reference):
    run(prepare(folder), ranks=3, fresh=True)  # Forks would all hash strings alike.
    assert_same_bits(folder, unbroken)
    ours = datasets(folder)
    assert ours["L5/observables/Chords/sums"].shape == (7, 12, 4)
    assert all(np.array_equal(ours[name], values) for name, values in datasets(reference).items())


@pytest.mark.slow
def test_a_kill_changes_no_bit(folder, unbroken):
    with Job(prepare(folder), "--set", "checkpoint=0.2", ranks=3, fault="slow") as job:
        job.wait_for(r"(?s)saved.*saved")
    assert 0 < sum(saved_samples(folder).values()) < sum(SAMPLES.values())
    assert "resuming" in run(folder, ranks=2).log
    assert_same_bits(folder, unbroken)


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_nan_ends_the_job_and_keeps_the_checkpoint(ranks, folder, tmp_path):
    plain = "observables: {Chords: mine.py:chords}"
    run(unbroken := prepare(tmp_path / "unbroken", plain))
    run(prepare(folder, plain), "--set", "samples=100")
    before = contents(folder)
    (cluster,) = mpirun_mst.samples(2, 16, 1, start=3456)
    trap = {"BREAK_AT": str(hash(tuple(cluster.positions.ravel().tolist())))}
    job = Job(folder, ranks=ranks, env=trap, fresh=False)
    job.ends_with(1, "'Chords' failed on sample 3456 of size 16: it gave NaN")
    assert "Traceback" not in job.log
    assert all(contents(folder)[name] == before[name] for name in ("L5.h5", "L16.h5"))
    run(folder, ranks=2)
    assert_same_bits(folder, unbroken)


def test_one_is_added_to_a_run_and_another_dropped(folder, unbroken):
    shutil.copytree(
        unbroken, prepare(folder, "observables: {mass: mine.py:mass, Chords: mine.py:chords}")
    )
    assert "'mass' covers only new samples, and there are none" in run(folder).log
    run(folder, "--set", "samples.16=4500", ranks=2)
    assert_means_of_numpy(folder, "mass", "mass", 16, range(4001, 4500))
    assert_means_of_numpy(folder, "Chords", "chords", 16, range(4500))
    assert_means_of_numpy(folder, "tilt", "tilt", 16, range(4001))
    assert "mass" not in mpirun_mst.load(folder).size_data()[0].observables


def test_a_changed_function_is_refused_under_its_old_name(folder, unbroken, command):
    shutil.copytree(unbroken, prepare(folder))
    folder.with_name("mine.py").write_text(SOURCE.replace("BINS = 12", "BINS = 13"))
    job = Job(folder, "--set", "sizes=[7]", "--set", "samples=9", ranks=2).ends_with(2)
    assert job.log.count("the observable 'Chords' has changed") == 1
    assert contents(folder) == contents(unbroken)
    config = folder.with_suffix(".yaml")
    assert "'Chords' has changed" in command("plan", config, "--output", folder, status=2)
    run(
        folder,
        "--set",
        "observables={tilt: mine.py:tilt, new: mine.py:chords}",
        "--set",
        "samples.5=20010",
    )
    assert mpirun_mst.load(folder).observables == ("tilt", "Chords", "far", "new")


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("import os\nPID = os.getpid()\nf = lambda c: PID", "differs between ranks 0 and 1"),
        ("import random\nrandom.seed(42)\nf = lambda c: random.random()", "rng(cluster.seed)"),
        ("from mpi4py import MPI\n1 / (MPI.COMM_WORLD.rank - 2)\nf = len", "ZeroDivisionError"),
    ],
)
def test_code_that_differs_between_ranks_is_refused_once(source, fault, folder):
    prepare(folder, "observables: {x: mine.py:f}").with_name("mine.py").write_text(source)
    assert Job(folder, ranks=3).ends_with(2).log.count(fault) == 1
    assert not folder.exists()


def test_a_setting_in_a_file_counts_in_a_job_and_in_a_merge(folder, tmp_path, command):
    other = prepare(tmp_path / "other", observables := "observables: {x: mine.py:f}")
    source = "f = lambda c: len(c.parents) > int(open('cut.txt').read())"
    prepare(folder, observables).with_name("mine.py").write_text(source)
    (tmp_path / "cut.txt").write_text("20")  # Most clusters of size 8 lie between the two cuts.
    run(folder, "--set", "samples=50")
    (tmp_path / "cut.txt").write_text("50")
    Job(folder, ranks=2).ends_with(2, "'x' has changed", "other values")
    run(other, "--set", "seed=2", "--set", "sizes=[7]", "--set", "samples=9")
    refusal = command("merge", folder, other, "--output", tmp_path / "no", status=2)
    assert "another function" in refusal and "of size 8" in refusal


@pytest.mark.slow
def test_what_the_code_does_to_the_process_does_not_reach_the_job(folder, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "scale.txt").write_text("2")
    prepare(folder, "observables: {x: mine.py:f}").with_name("mine.py").write_text(
        "import os, time, warnings, numpy\nos.chdir('elsewhere')\nnumpy.seterr(all='raise')\n"
        "warnings.simplefilter('error')\n"
        "f = lambda c: time.sleep(1e-3) or len(c.parents) * int(open('scale.txt').read())"
    )
    words = ("--output", "run", "--set", "sizes=[3, 5, 9]", "--set", "checkpoint=0.1")
    run(folder, *words, "--set", "samples=100")
    run(folder, *words, "--set", "samples=300", "--no-report", ranks=2, analysis=True)
    assert json.loads((folder / "results.json").read_text())["sizes"]["9"]["samples"] == 300
    assert [path.name for path in elsewhere.iterdir()] == ["scale.txt"]


@pytest.mark.parametrize("named", ["my 'own': file.py:mass", "mine:mass"])
@pytest.mark.slow
def test_a_folder_runs_no_code_that_its_user_has_not_named(named, tmp_path, command, monkeypatch):
    folder, mark = prepare(tmp_path / "run", ""), tmp_path / "imported"
    shutil.copy(tmp_path / "mine.py", tmp_path / "my 'own': file.py")
    colleague = {"XDG_DATA_HOME": str(tmp_path / "theirs")}
    run(
        folder,
        "--set",
        f"observables.a b={json.dumps(named)}",
        "--set",
        "samples=9",
        env=colleague,
        fresh=False,
    )
    mark.unlink()

    def carry_on(**env):
        words = [*program(), "run", folder, "--scale=2", "--no-analysis"]
        return subprocess.run(words, env=os.environ | env, capture_output=True).returncode

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "ours"))
    request = json.loads((folder / "run.json").read_text())
    request["settings"]["Observables"] = {"smuggled": "mine.py:mass"}
    (folder / "run.json").write_text(json.dumps(request))
    command("merge", folder, "--output", "merged")
    assert "have not named" in command("plan", "merged", status=2)
    refusal = command("plan", folder, status=2)
    assert carry_on() == 2 and not mark.exists() and str(tmp_path) in refusal.splitlines()[0]
    assert carry_on(**colleague) == 0 and saved_samples(folder) == {5: 18, 16: 18}
    command(*shlex.split(refusal.splitlines()[-1])[1:])
    assert (
        carry_on() == 0 and mpirun_mst.load(folder).size_data()[0].observables["a b"].samples == 36
    )
    if named == "mine:mass":  # The same name, but the folder's own file.
        shutil.copy("mine.py", folder)
        monkeypatch.chdir(folder)
        assert carry_on() == 2 and not (folder / "imported").exists()


def test_a_callers_float_errors_do_not_end_the_analysis(folder):
    run(folder, "--set", "sizes=[3, 4, 5, 6, 8, 12]", "--set", "samples=2000")
    with np.errstate(all="raise"):
        results = mpirun_mst.analyze(folder, overrides={"bootstrap": 10}, report=False)
        assert np.geterr()["under"] == "raise"
    assert results["answer"]["method"] == "lengths"


def test_runs_merge_unless_a_name_means_two_things(tmp_path, folder, unbroken, command):
    other = prepare(tmp_path / "other", "observables: {mass: mine.py:mass, Chords: mine.py:chords}")
    run(other, "--set", "seed=2", "--set", "samples=50")
    command("merge", other, unbroken, "--output", folder)
    merged, parts = datasets(folder), (datasets(other), datasets(unbroken))
    names = [name for name in merged if "observables" in name]
    assert len(names) == 2 * 4 * 3
    for name in names:
        assert np.array_equal(merged[name], sum(part.get(name, 0) for part in parts))

    wrong = prepare(tmp_path / "wrong", "observables: {tilt: mine.py:mass}")
    run(wrong, "--set", "seed=3", "--set", "sizes=[7]", "--set", "samples=9")
    refusal = command("merge", unbroken, wrong, "--output", tmp_path / "no", status=2)
    assert "another function for the observable 'tilt'" in refusal
    shutil.copy(wrong / "L7.h5", folder)
    assert "files of different runs" in command("status", folder, status=2)


def test_only_run_and_plan_import_the_code(folder, unbroken, command):
    shutil.copytree(unbroken, prepare(folder))
    config, mark, out = folder.with_suffix(".yaml"), folder.with_name("imported"), folder.parent
    command("status", folder)
    command("analyze", folder, "--no-report", "--set", "bootstrap=10")
    command("merge", folder, "--output", out / "merged")
    command("export", folder, "--observables", "--output", out / "own.csv")
    command("summary", folder, "--output", out / "summary")
    printed = subprocess.check_output(
        [sys.executable, "-m", "mpirun_mst", config, "--print-folder"]
    )
    assert printed and mpirun_mst.load(folder).size_data() and not mark.exists()
    plan = json.loads(command("plan", config, "--json", "--set", "samples=200"))
    assert mark.exists()
    bare = command("plan", config, "--json", "--set", "samples=200", "--set", "observables=null")
    assert plan["disk_bytes"] > json.loads(bare)["disk_bytes"]


@pytest.mark.slow
def test_functions_from_python_work_on_any_rank_count(tmp_path):
    script = (
        "import sys, numba, mpirun_mst\nshift = 3\n"
        "own = {'a': lambda c: len(c.chords) - shift, 'b': numba.njit(lambda c: c.ends)}\n"
        "config = dict(dimension=3, sizes=[4], samples=900, batches=5, observables=own)\n"
        "mpirun_mst.run(config, sys.argv[1], analysis=False)\n"
    )
    (tmp_path / "study.py").write_text(script)
    for ranks in ("1", "2"):
        words = [MPIRUN, "-n", ranks, sys.executable, "study.py", ranks]
        subprocess.run(words, cwd=tmp_path, env=os.environ | ENVIRONMENT, check=True, timeout=240)
    assert_same_bits(tmp_path / "2", tmp_path / "1")
    found = mpirun_mst.load(tmp_path / "2").size_data()[0].observables["a"].means
    assert found == pytest.approx(
        np.mean([len(c.chords) - 3 for c in mpirun_mst.samples(3, 4, 900)])
    )


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


@pytest.mark.mpi
@pytest.mark.slow
def test_names_stay_text(folder, command):
    names = [
        "<script>x</script>",
        "../a/b",
        ".",
        "%2E",
        '=1+1,"x"',
        r"$\nosuch$ é",
        "delta d_s",
        "s",
    ]
    observables = dict.fromkeys(names[1:], "mine.py:mass") | {names[0]: "mine.py:chords"}
    prepare(folder, f"observables: {json.dumps(observables)}")
    run(folder, "--set", "sizes=[3, 5, 9]", "--set", "samples=300", analysis=True)
    assert set(json.loads((folder / "results.json").read_text())["observables"]) == set(names)

    page = Page((folder / "report.html").read_text("utf-8"))
    assert "script" not in page.tags
    for name in names:
        assert {name, f"Figures: observable {name}", f"Means of {name}"} <= set(page.texts)
    assert len(list(folder.glob("figures/observable_*.png"))) == len(names)

    with h5py.File(folder / "L5.h5") as file:
        assert [set(group) for group in file["observables"].values()] == [
            {"samples", "sums", "products", "element", "digit", "pair", "product_digit"}
        ] * len(names)
    command("export", folder, "--observables", "--output", folder / "own.csv")
    with (folder / "own.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["observable"] for row in rows} == {
        "'" * name.startswith("=") + name for name in names
    }
    assert len(rows) == 3 * (len(names) - 1 + 12)
    assert float(rows[0]["value"]) == pytest.approx(
        np.mean([len(c.parents) for c in mpirun_mst.samples(2, 3, 300)])
    )


def test_sums_too_large_for_a_message_are_refused(folder):
    prepare(folder, "observables: {x: mine.py:f}").with_name("mine.py").write_text(
        "f = lambda c: [0] * 9999"
    )
    Job(folder, "--set", "batches=5000").ends_with(2, "pass the limit of 2 GiB")


def test_an_edited_sum_or_witness_is_noticed(folder, unbroken):
    for size, edit in ((5, "observables/tilt/sums"), (16, None)):
        copy = shutil.copytree(unbroken, folder / str(size))
        with h5py.File(copy / f"L{size}.h5", "r+"):
            pass
        assert mpirun_mst.load(copy).observables == ("tilt", "Chords", "far")
        with h5py.File(copy / f"L{size}.h5", "r+") as file:
            if edit:
                file[edit][2, 0, 1] += 1
            else:
                file.attrs["observables"] = file.attrs["observables"].replace(
                    '"8": [[', '"8": [[1, '
                )
        with pytest.raises(mpirun_mst.InputError, match="checksum"):
            mpirun_mst.load(copy)


def test_the_page_on_formats_names_every_field(unbroken):
    names = documented_names(unbroken)
    names |= attributes(unbroken / "L5.h5").keys()
    assert [
        name for name in names if f"{name}`" not in (ROOT / "docs/formats.md").read_text()
    ] == []
