"""Refit all that docs/results holds, and rewrite the files and tables that follow from it.

python benchmarks/publish.py [RUNS]     first take over the results of those runs that RUNS has

The series fits are always made anew from the saved means, so no sampling is needed to change them.
A table replaces what stands between `<!-- table: NAME -->` and `<!-- end -->`.
"""

import argparse
import re
import shutil
from dataclasses import replace
from pathlib import Path

from published_runs import (
    CONFIGS,
    DIMENSIONS,
    EVERY_DIMENSION,
    MEANS,
    RESULTS,
    ROOT,
    finished,
    joint,
    lattice_in,
    means_for_wheel,
    results,
    rounded,
    summary,
    write_essentials,
    write_run,
)
from published_tables import KINDS, table_named

from mpirun_mst.answer.assembly import with_new_fits
from mpirun_mst.declarations.models import MAIN_MODEL, WHOLE_MODEL
from mpirun_mst.report.figures.style import GREY, band, house_style, panels, save, series
from mpirun_mst.report.summary_files import detours_csv, summary_latex
from mpirun_mst.report.summary_json import summary_content
from mpirun_mst.results.notation import estimate_text
from mpirun_mst.results.writing import plain

PAGES = [ROOT / "README.md", ROOT / "docs" / "validation.md", RESULTS / "README.md"]
CURVE_FIGURES = {"d3-collapse": "two_step_collapse", "d3-extrapolation": "two_step_extrapolation"}


def copy_results(runs: Path) -> None:
    if not (found := finished(runs)):
        raise SystemExit(f"{runs} holds the results of no run of docs/results")
    for name in found:
        write_run(name, results(name, runs))
    if "d3" in found:
        for name, source in CURVE_FIGURES.items():
            shutil.copyfile(runs / "d3" / "figures" / f"{source}.png", RESULTS / f"{name}.png")
    print(f"Copied {', '.join(found)}")


def draw_answers() -> None:
    """Each lattice's d_s, on the band of the joint one."""
    with house_style():
        figure, all_axes = panels(2, 2)
        for d, axes in zip(DIMENSIONS, all_axes, strict=True):
            value, total = joint(d).answer.value, joint(d).answer.total
            axes.axhspan(value - total, value + total, **band(GREY))
            axes.axhline(value, color=GREY)
            for k, kind in enumerate(KINDS.values()):
                if part := lattice_in(joint(d), *kind):
                    own = part.answer
                    axes.errorbar(k, own.value, own.total, capsize=3, **series(k))
            axes.set(xlim=(-0.5, len(KINDS) - 0.5), ylabel="$d_s$")
            axes.set_title(f"$d = {d}$:  $d_s = {estimate_text(joint(d).answer)}$")
            axes.set_xticks(range(len(KINDS)), KINDS)
        save(figure, RESULTS / "answers.png")


def summary_files() -> dict[str, str]:
    return {"summary.tex": summary_latex(summary()), "detours.csv": detours_csv(summary())}


def with_tables(page: str) -> str:
    def filled(match: re.Match[str]) -> str:
        table = table_named(match[1])
        return f"<!-- table: {match[1]} -->\n{table.as_markdown()}\n<!-- end -->"

    return re.sub(r"<!-- table: (.*?) -->.*?<!-- end -->", filled, page, flags=re.S)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="?", type=Path, metavar="RUNS")
    if runs := parser.parse_args().runs:
        copy_results(runs)
    for name in finished():
        if name in CONFIGS and results(name).model in (MAIN_MODEL, WHOLE_MODEL):
            # Only the summary sets the whole lattice beside the critical tree, whose answer moves.
            write_run(name, replace(with_new_fits(results(name)), critical=None))
    results.cache_clear()
    for d in EVERY_DIMENSION:
        (MEANS / f"d{d}.json").write_text(means_for_wheel(d), "utf-8")
    write_essentials(RESULTS / "summary.json", rounded(plain(summary_content(summary()))))
    for name, text in summary_files().items():
        (RESULTS / name).write_text(text, "utf-8")
    draw_answers()
    for page in PAGES:
        page.write_text(with_tables(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
