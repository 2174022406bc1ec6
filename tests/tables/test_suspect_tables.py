"""Tables that parse, but are not what the fit assumes. Each warning has a sound table beside it."""

import io
import re
import subprocess
import sys

import numpy as np
import pytest
from table_cases import NAMES, csv_of, lines_of, read, rows_in, sound_rows

import mpirun_mst
from mpirun_mst.tables import write_table

ROWS = sound_rows()
CAUSES = (
    "copies",
    "resembles",
    "jackknife",
    "r squared",
    "cut short",
    "mistyped",
    "grids",
    "unequal",
)


def causes_named(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    results = mpirun_mst.analyze(path, overrides=["bootstrap=20"], report=False)
    warnings = "\n".join(results["warnings"])
    assert str(tmp_path) not in warnings
    return [cause for cause in CAUSES if cause in warnings]


def across_batches(rows, change):
    """With `change` applied to the r of all batches at each size and s."""
    points = {}
    for size, _, s, r in rows:
        points.setdefault((size, s), []).append(r)
    changed = {point: change(np.array(r)) for point, r in points.items()}
    return [(size, k, s, round(changed[size, s][k], 7)) for size, k, s, _ in rows]


def running(r):
    return np.cumsum(r) / np.arange(1, len(r) + 1)


@pytest.mark.parametrize("batches", [12, 100])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda r: r, None),
        (lambda r: np.resize(r[: len(r) // 2], len(r)), "copies"),
        (lambda r: np.r_[r[:-1], r[3]], "copies"),
        (lambda r: (r.sum() - r) / (len(r) - 1), "jackknife"),
        (running, "resembles"),
        (lambda r: running(r)[::-1], "resembles"),
        (lambda r: np.convolve(np.r_[r, r[:3]], np.ones(4) / 4, "valid"), "resembles"),
        (np.square, "r squared"),
    ],
    ids=["sound", "copies", "a copy", "jackknife", "running", "reversed", "moving", "squared"],
)
def test_the_likely_cause_is_named_first(change, cause, batches, tmp_path):
    named = causes_named(tmp_path, csv_of(across_batches(sound_rows(2, batches), change)))
    assert named[:1] == ([cause] if cause else [])


def test_straight_paths_are_not_taken_for_r_squared(tmp_path):
    assert causes_named(tmp_path, csv_of(sound_rows(d_s=1, sizes=(32, 64, 128)))) == []


def test_a_size_that_is_a_copy_of_another(tmp_path):
    copy = [(64, *row[1:]) for row in ROWS if row[0] == 32]
    read(tmp_path, csv_of(ROWS + copy), warnings=(warnings := []))
    assert "size 64 has batches that are copies of those of size 32" in warnings[0]


def test_running_means_are_seen_in_files_that_number_their_batches_alike(tmp_path):
    tables = [csv_of(across_batches(sound_rows(seed, 20), running)) for seed in (1, 2)]
    read(tmp_path, *tables, warnings=(warnings := []))
    assert "as running means" in warnings[0]


@pytest.mark.parametrize("batches", [6, 12, 40])
def test_independent_batches_raise_no_alarm(batches, tmp_path):
    for seed in range(50):
        read(tmp_path, csv_of(sound_rows(seed, batches)))


@pytest.mark.parametrize("samples", [60, 20_000])
def test_our_own_exports_raise_no_alarm(samples, tmp_path):
    """With a single tree in each batch, the batches of a tiny lattice often agree by chance."""
    config = f"dimension: 2\nsizes: [3, 4, 8, 16, 32]\nsamples: {samples}\nbatches: 60\n"
    (tmp_path / "c.yaml").write_text(config)
    command = [sys.executable, "-m", "mpirun_mst", "c.yaml", "--output=run", "--no-analysis"]
    subprocess.run(command, cwd=tmp_path, check=True)
    write_table(text := io.StringIO(), mpirun_mst.load(tmp_path / "run").size_data())
    assert causes_named(tmp_path, text.getvalue().rstrip()) == []


@pytest.mark.parametrize(
    ("form", "lost"),
    [("{:.5f}", lost) for lost in range(1, 9)]
    + [("{:.6E}", lost) for lost in (1, 2, 3, 4, 7)]
    + [("{}", lost) for lost in (5, 6, 7)],
)
@pytest.mark.parametrize("separator", ", ")
def test_a_last_line_cut_short_is_left_out_with_a_warning(form, lost, separator, tmp_path):
    text = lines_of([NAMES, *((*row[:3], form.format(row[3])) for row in ROWS)], separator)
    whole = rows_in(read(tmp_path, text[:-1]))
    assert len(whole) == len(ROWS)
    assert rows_in(read(tmp_path, text[: -1 - lost], warnings=(warnings := []))) == whole[:-1]
    assert f"line {len(ROWS) + 1}: the last line has no line end" in warnings[0]


@pytest.mark.parametrize("last", ["r", "s", "size", "tree"])
def test_any_column_may_be_cut_and_another_table_may_follow(last, tmp_path):
    names = [*(name for name in (*NAMES, "tree") if name != last), last]
    rows = [dict(zip((*NAMES, "tree"), (*row, "data"), strict=True)) for row in ROWS]
    text = lines_of([names, *([row[name] for name in names] for row in rows)])
    more = sound_rows(sizes=[64])
    cut = text[: -8 if last == "r" else -2] + "# size batch s r\n" + lines_of(more)
    assert rows_in(read(tmp_path, cut, warnings=(warnings := []))) == ROWS[:-1] + more
    assert "looks cut short" in warnings[0]


def test_a_whole_last_line_needs_no_line_end(tmp_path):
    """Wherever the table ends, and though its format drops a number's last zeros."""
    for end in range(len(ROWS) // 2, len(ROWS)):
        assert rows_in(read(tmp_path, csv_of(ROWS[:end])[:-1])) == ROWS[:end]


def with_trees(*tables):
    rows = [(*row, tree) for tree, table in tables for row in table]
    return lines_of([(*NAMES, "tree"), *rows])


@pytest.mark.parametrize("typo", ["two_setp", "two-step", "twostep", "tow_step"])
@pytest.mark.parametrize("rows", [1, 30])
def test_a_mistyped_tree(typo, rows, tmp_path):
    read(tmp_path, with_trees((typo, ROWS[:rows]), ("two_step", ROWS[rows:])), warnings=(w := []))
    assert f"line 2: the tree {typo!r} may be 'two_step' mistyped" in w[0]


def test_a_stray_name_need_not_be_like_the_trees(tmp_path):
    read(tmp_path, with_trees(("a", ROWS[:1]), ("data", ROWS[1:])), warnings=(w := []))
    assert "the tree 'a' may be 'data' mistyped" in w[0]


def test_a_typo_that_would_change_the_answers_tree(tmp_path):
    read(tmp_path, with_trees(("prim", ROWS), ("two step", sound_rows(2))), warnings=(w := []))
    assert "the answer is that of the first tree, 'prim'" in w[0]


@pytest.mark.parametrize(
    ("names", "sizes"),
    [(("tree_a", "tree_b"), [8, 16]), (("ust2", "ust3"), [5]), (("prim", "kruskal"), [5])],
)
def test_trees_that_are_meant_to_differ(names, sizes, tmp_path):
    data = read(tmp_path, with_trees((names[0], ROWS), (names[1], sound_rows(2, sizes=sizes))))
    assert {name for entry in data for name in entry.curves} == set(names)


def test_grids_that_differ_a_little_are_named_as_the_cause(tmp_path):
    def shifted(is_shifted):
        return csv_of((L, k, s * (1 + 1e-4 * k * is_shifted(L, k)), r) for L, k, s, r in ROWS)

    with pytest.raises(mpirun_mst.InputError, match="different grids of s: some have"):
        read(tmp_path, shifted(lambda *_: True))
    data = read(tmp_path, shifted(lambda size, _: size == 16), warnings=(warnings := []))
    assert [entry.size for entry in data] == [8, 32]
    assert "size 16 of tree 'data' have different grids" in warnings[0]
    read(tmp_path, shifted(lambda _, batch: batch == 5), warnings=(warnings := []))
    assert "Only an s that half of the batches have is fitted" in warnings[0]


def test_a_size_with_no_value_is_reported(tmp_path):
    read(tmp_path, csv_of([*ROWS, (64, 0, 2, "")]), warnings=(warnings := []))
    assert "size 64 of tree 'data' is left out, since none of its rows has an r" in warnings[0]


@pytest.mark.parametrize("is_joined", [False, True])
@pytest.mark.parametrize("counts", [(40, 40), (12, 200), (200, 12)])
@pytest.mark.parametrize("scatter", [0.003, 0.004, 0.06])
def test_very_unequal_batches_are_named(is_joined, counts, scatter, tmp_path):
    tables = [csv_of(sound_rows(k, counts[k], scatter=(0.003, scatter)[k])) for k in (0, 1)]
    read(tmp_path, *(["".join(tables)] if is_joined else tables), warnings=(warnings := []))
    assert len(warnings) == (scatter == 0.06)
    if warnings:
        gain = float(re.search(r"\(in 0.csv\) alone would give errors (\S+) times", warnings[0])[1])
        expected = np.sqrt(counts[0] * np.dot(counts, [1, 400])) / sum(counts)
        assert 0.6 < gain / expected < 1.7


def test_unequal_batches_are_seen_in_any_order(tmp_path):
    large, small = (sound_rows(k, 200, scatter=(0.003, 0.06)[k]) for k in (0, 1))
    mixed = [one if one[1] % 4 else other for one, other in zip(large, small, strict=True)]
    read(tmp_path, csv_of(mixed), warnings=(warnings := []))
    assert "very unequal" in warnings[0]
