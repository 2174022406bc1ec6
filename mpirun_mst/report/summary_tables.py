"""The content of summary.json as text and as LaTeX."""

from collections.abc import Mapping
from typing import Any

from mpirun_mst.report import published
from mpirun_mst.report.notation import NOTHING, errors_apart, estimate_text, number_text
from mpirun_mst.report.tables import Table

Summary = Mapping[str, Any]

TREES = ("two_step", "prim")


def summary_text(summary: Summary) -> str:
    tables = (_exponents(summary), _differences(summary), _epsilon_fits(summary))
    parts = [table.as_text() for table in tables if table.rows]
    if summary["warnings"]:
        parts.append("\n".join(f"warning: {warning}" for warning in summary["warnings"]))
    return "\n\n".join(parts) + "\n"


def summary_latex(summary: Summary) -> str:
    """A table that needs no package. It holds numbers only, so nothing needs escaping."""
    lines = [
        r"\begin{table}",
        r"\caption{The path dimension $d_s$, with statistical and systematic errors in quadrature,",
        r"beside the values of Sweeney and Middleton (SM).}",
        r"\label{table:ds}",
        r"\centering",
        r"\begin{tabular}{c l l l l}",
        r"\hline\hline",
        r" & \multicolumn{2}{c}{Two-step} & \multicolumn{2}{c}{Prim (no trimming)} \\",
        r"$d$ & This work & SM & This work & SM \\",
        r"\hline",
    ]
    for dimension, entry in summary["dimensions"].items():
        cells = ["--" if cell == NOTHING else cell for cell in _beside_paper(dimension, entry)]
        lines.append(" & ".join([dimension, *cells]) + r" \\")
    return "\n".join([*lines, r"\hline\hline", r"\end{tabular}", r"\end{table}", ""])


def _beside_paper(dimension: str, entry: Summary) -> list[str]:
    paper = published.PAPER.get(int(dimension), {})
    return [cell for t in TREES for cell in (estimate_text(entry[t]), paper.get(t, NOTHING))]


def _exponents(summary: Summary) -> Table:
    rows = [
        [dimension, *_beside_paper(dimension, entry), f"{entry['cpu_seconds'] / 3600:.3g}"]
        for dimension, entry in summary["dimensions"].items()
    ]
    header = ["d", "two_step", "paper", "prim", "paper", "core-hours"]
    return Table("d_s, with statistical and systematic errors in quadrature", header, rows)


def _differences(summary: Summary) -> Table:
    rows = []
    for dimension, entry in summary["dimensions"].items():
        for tree in filter(entry.get, TREES):
            row = [dimension, tree, errors_apart(entry[tree]), entry[tree]["method"]]
            for name, text in published.references(int(dimension), tree).items():
                other = entry["comparisons"][tree][name]
                row.append(
                    f"{number_text(other['sigmas'], '+.1f')} from {text}" if other else NOTHING
                )
            rows.append(row)
    header = ["d", "tree", "d_s(stat)(sys)", "method", "paper", "lower bound d_min", "Fehr et al."]
    return Table("Differences from published values, in sigmas", header, rows)


def _epsilon_fits(summary: Summary) -> Table:
    rows = []
    for name, fit in summary["epsilon_fits"].items():
        if fit:
            a = estimate_text(fit["a"]) if name == "free" else "-1/7"
            goodness = f"{fit['chi2']:.2f}/{fit['dof']}"
            rows.append([f"a {name}", a, estimate_text(fit["b"]), goodness])
            rows.append(["  paper", *published.PAPER_FITS[name].values()])
    title = "Fits of d_s = 2 + a eps + b eps^2 to two_step, with eps = 6 - d > 0"
    return Table(title, ["fit", "a", "b", "chi2/dof"], rows)
