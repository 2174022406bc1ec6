"""The answer beside each tree's d_s, and its checks."""

from collections.abc import Sequence

from mpirun_mst.answer.checks import sides
from mpirun_mst.answer.published import Value
from mpirun_mst.report.tables import Table
from mpirun_mst.report.verdict import METHODS, basis, in_the_paper
from mpirun_mst.results.estimates import Slope
from mpirun_mst.results.notation import NOTHING, errors_apart, estimate_text
from mpirun_mst.results.whole import Results


def headline(results: Results) -> Table:
    rows = []
    if answer := results.answer:
        source = basis(results, answer) + " (effective)" * answer.effective
        rows.append(_row("answer", answer, in_the_paper(results), source))
    return _above_the_trees(f"Result for {results.subject}", results, rows)


def papers_method(results: Results) -> Table:
    """For where the answer stands apart: the short printout, and the page."""
    return _above_the_trees(f"The paper's method, for {results.subject}", results, [])


def checks(results: Results) -> Table:
    rows = [
        [
            *(f"{subject}: {value}" for subject, value in sides(name, check)),
            f"{check.sigmas:.1f}",
            "yes" if check.agrees else "NO",
        ]
        for name, check in results.checks.items()
    ]
    return Table("Checks", ["of", "against", "sigmas", "agrees"], rows, is_detail=True)


def _above_the_trees(title: str, results: Results, first: Sequence[list[str]]) -> Table:
    """These rows, and then each tree's d_s from r(s)."""
    rows: list[list[str]] = []
    sigmas = results.detour.sigmas_from_curves if results.detour else None
    for name, tree in results.trees_in_order.items():
        source = METHODS[tree.d_s.method] if tree.d_s else "no estimate"
        if not results.curves_cover_all:
            source += ", one run's"
        if sigmas is not None and not rows:
            source += f", {sigmas:.1f} sigmas from the detours"
        rows.append(_row(name, tree.d_s, in_the_paper(results, name), source))
    lines = [["", "d_s", "(stat)(sys)", "paper's Table I", "from"], *first, *rows]
    if not in_the_paper(results):
        lines = [[*line[:3], line[4]] for line in lines]
    return Table(title, lines[0], lines[1:])


def _row(name: str, d_s: Slope | None, paper: Value | None, source: str) -> list[str]:
    return [name, estimate_text(d_s), errors_apart(d_s), paper.text if paper else NOTHING, source]
