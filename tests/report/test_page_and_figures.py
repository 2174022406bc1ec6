"""report.html and figures/."""

import json
import re
from base64 import b64decode
from html.parser import HTMLParser

import numpy as np
import pytest
from as_dicts import estimate_text
from matplotlib.image import imread

from mpirun_mst.cli import main
from mpirun_mst.planning.ladder import ladder
from mpirun_mst.report import sections
from mpirun_mst.report.figures import curve_fits
from mpirun_mst.report.figures.style import of_size
from mpirun_mst.results.curve_fits import Collapse, ScaledCurve

PAPER_FIGURES = {
    *("collapse", "pair", "fluctuations", "correlation_matrix", "correlation_length"),
    *("extrapolation", "cutoffs"),
}


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def write_curves(path, sizes, batches=30, tree="data"):
    noise = np.random.default_rng(1)
    rows = [
        f"{size};{batch};{s};{s**0.7 / (1 + s**1.4 / size**2) ** 0.3 * factor};{tree}\n"
        for size in sizes
        for batch in range(batches)
        for s, factor in enumerate(1 + np.cumsum(noise.normal(0, 1e-3, 8 * size)), start=1)
    ]
    path.write_text("size;batch;s;r;tree\n" + "".join(rows), encoding="utf-8")
    return str(path)


@pytest.mark.parametrize("tree", ["two_step", "prim"])
def test_every_figure_is_there_in_both_formats(finished_run, tree):
    has_fit = json.loads((finished_run / "results.json").read_text())["trees"][tree]["global_fit"]
    for name in PAPER_FIGURES | ({"global_residuals"} if has_fit else set()):
        image = imread(finished_run / "figures" / f"{tree}_{name}.png")[..., :3]
        assert np.ptp(image, axis=2).max() > 0.3, f"{name} shows no coloured data"
        frame = [image[0], image[-1], image[:, 0], image[:, -1]]
        assert np.concatenate(frame).min() == 1, f"{name} runs off its edge"
        pdf = (finished_run / "figures" / f"{tree}_{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF")
        assert b"/Type3" not in pdf


def test_the_page_stands_alone_and_starts_with_the_answer(finished_run):
    page = Page(finished_run)
    assert not any("href" in attrs for _, attrs in page.tags)
    sources = [attrs["src"] for _, attrs in page.tags if "src" in attrs]
    embedded = {b64decode(source.removeprefix("data:image/png;base64,")) for source in sources}
    assert embedded == {path.read_bytes() for path in finished_run.glob("figures/*.png")}
    assert [tag for tag, _ in page.tags].count("figcaption") == len(sources)
    d_s = json.loads((finished_run / "results.json").read_text())["answer"]
    parts = (
        "To improve it",
        "Checks",
        "paper's method",
        "What to cite",
        "Figures",
        "Provenance",
    )
    places = [page.text.index(word) for word in (estimate_text(d_s), *parts)]
    assert places == sorted(places)


def test_the_papers_method_is_shown_without_our_answer(finished_run):
    page = (finished_run / "report.html").read_text("utf-8")
    table = page.partition("<h2>The paper's method")[2].partition("</table>")[0]
    assert re.findall(r"<tr><td>(.*?)</td>", table) == ["two_step", "prim"]


def test_the_papers_figures_bear_its_numbers_and_the_rest_is_folded(finished_run):
    shown, _, folded = (finished_run / "report.html").read_text("utf-8").partition("<details>")
    labels = re.findall(r'figures/(\w+)\.pdf"[^>]*><figcaption><strong>[^<]* Fig. (\d+)', shown)
    assert labels == [
        ("two_step_extrapolation", "9"),  # These sizes give the answer from the curves.
        ("two_step_collapse", "4"),
        ("two_step_pair", "5"),
        ("two_step_fluctuations", "6"),
        ("two_step_correlation_matrix", "7"),
        ("two_step_correlation_length", "8"),
        ("two_step_cutoffs", "11"),
    ]
    assert shown.count("<figure") == len(labels) and "prim_collapse.pdf" in folded


def test_a_collapse_at_another_exponent_is_that_of_the_same_curves():
    s, size = np.arange(1.0, 50), 16
    r = np.sqrt(s) + 1
    first = ScaledCurve(size, s, s / size**1.2, r / s ** (1 / 1.2), r / s ** (1 / 1.2) / 100)
    (second,) = Collapse(1.2, [first]).scaled_by(1.5)
    assert second.omega == pytest.approx(s / size**1.5)
    assert second.rho == pytest.approx(r / s ** (1 / 1.5))
    assert second.error == pytest.approx(second.rho / 100)


def test_larger_sizes_are_darker_however_many_there_are():
    sizes = ladder(2)
    brightness = [np.dot(of_size(size, sizes)["color"][:3], (0.3, 0.59, 0.11)) for size in sizes]
    assert (np.diff(brightness) < 0).all()


# One size gives a warning that names the tree, and three give it figures to fold away.
@pytest.mark.parametrize(("sizes", "place"), [([8], "{}: no d_s"), ([8, 16, 32], "Figures: {}")])
def test_users_text_stays_text(tmp_path, sizes, place):
    tree = r"../<script>x</script> $\nope{$ & 木"
    table = write_curves(tmp_path / "<b>&amp;.csv", sizes, tree=tree)
    assert main(["analyze", table, "--output", str(tmp_path / "out")]) == 0
    page = Page(tmp_path / "out")
    assert not {"script", "b"} & {tag for tag, _ in page.tags}
    assert place.format(tree) in page.text
    assert "<b>&amp;.csv" in page.text
    assert {path.parent for path in tmp_path.rglob("*.png")} == {tmp_path / "out" / "figures"}


def test_trees_never_share_a_file_name():
    prefixes = sections.file_prefixes(["a b", "A/B", "a_b_2", "木", "森"])
    assert len(set(prefixes.values())) == 5


def test_too_little_data_gives_a_page_with_warnings_and_no_old_figure(tmp_path, capsys):
    old = tmp_path / "figures" / "data_pair.png"
    old.parent.mkdir()
    old.touch()
    table = write_curves(tmp_path / "t.csv", [8], batches=1)
    assert main(["analyze", table, "--output", str(tmp_path)]) == 0
    assert "no estimate" in capsys.readouterr().out
    warnings = json.loads((tmp_path / "results.json").read_text())["warnings"]
    assert warnings
    assert all(warning in Page(tmp_path).text for warning in warnings)
    assert not old.exists()


def test_a_failed_figure_costs_neither_the_numbers_nor_the_others(tmp_path, capsys, monkeypatch):
    def broken(tree):
        raise RuntimeError("no ink")

    monkeypatch.setattr(sections, "OF_A_TREE", (broken, curve_fits.collapse))
    table = write_curves(tmp_path / "t.csv", [8, 16])
    assert main(["analyze", table, "--output", str(tmp_path), "--set", "bootstrap=50"]) == 1
    printed = capsys.readouterr()
    assert "Verdict\n  d_s = " in printed.out
    assert "The numbers are saved in" in printed.err
    assert json.loads((tmp_path / "results.json").read_text())["trees"]["data"]["pairs"]
    assert "no ink" in Page(tmp_path).text
    assert (tmp_path / "figures" / "data_collapse.pdf").exists()
