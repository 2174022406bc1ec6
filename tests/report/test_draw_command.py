import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from mpirun_mst import grow
from mpirun_mst.cli import main
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.report.figures.drawing import sample_figure
from mpirun_mst.report.figures.style import BLUE, ORANGE


def draw(output, *words):
    return main(["draw", "--dimension", "2", "--size", "24", "--output", str(output), *words])


@pytest.mark.parametrize("dimension", ["2", "3"])
def test_the_default_picture_shows_a_trimmed_part(tmp_path, dimension):
    assert draw(tmp_path / "tree.png", "--dimension", dimension, "--size", "12") == 0
    above_the_key = imread(tmp_path / "tree.png")[:-140, :, :3]
    assert np.all(np.abs(above_the_key - to_rgb(ORANGE)) < 0.01, axis=2).sum() > 100


def test_seed_and_index_choose_the_sample(tmp_path):
    pictures = []
    for seed, index in ("10", "10", "11", "20"):
        assert draw(tmp_path / "tree.pdf", "--seed", seed, "--index", index) == 0
        pictures.append((tmp_path / "tree.pdf").read_bytes())
    assert pictures[0] == pictures[1]
    assert len(set(pictures)) == 3


def test_the_kept_colour_draws_the_edges_of_the_two_step_tree():
    sample = next(s for s in (grow(2, 16, index=i) for i in range(99)) if len(s.trimmed) > 3)
    (line,) = (
        x for x in sample_figure(sample, Medium(2), 16, "").axes[0].lines if x.get_color() == BLUE
    )
    drawn = line.get_xydata().reshape(-1, 3, 2)
    tree = sample.two_step
    np.testing.assert_equal(drawn[:, 0], tree.positions[1:])
    np.testing.assert_equal(drawn[:, 1], tree.positions[tree.parents[1:]])


def test_every_edge_of_the_triangular_lattice_is_drawn_with_one_length():
    sample, medium = grow(2, 16, lattice="triangular"), Medium(2, "permutohedral")
    (line,) = (
        x for x in sample_figure(sample, medium, 16, "").axes[0].lines if x.get_color() == BLUE
    )
    steps = np.diff(line.get_xydata().reshape(-1, 3, 2)[:, :2], axis=1)[:, 0]
    assert np.linalg.norm(steps, axis=1) == pytest.approx(1)
    assert len(np.unique(steps.round(6), axis=0)) == 6


def test_model_lattice_and_disorder_choose_the_sample(tmp_path):
    pictures = set()
    for words in ([], ["--lattice", "bcc"], ["--disorder", "site"], ["--model", "mst"]):
        assert draw(tmp_path / "tree.png", "--dimension", "3", "--size", "6", *words) == 0
        pictures.add(imread(tmp_path / "tree.png")[100:].tobytes())  # Below the title.
    assert len(pictures) == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--lattice", "bcc"], "bcc is a lattice in dimension 3"),
        (["--dimension", "4"], "--dimension must be from 2 to 3"),
        (["--size", "1e5"], "--size must be from 3 to 2048"),
        (["--index", "0.5"], "--index: must be a whole number"),
        (["--output", "tree.doc"], "must end in .png, .pdf or .svg"),
    ],
)
def test_faults(tmp_path, capsys, words, message):
    assert draw(tmp_path / "tree.png", *words) == 2
    assert message in capsys.readouterr().err
