"""The content of summary.json as text and as LaTeX."""

import textwrap
from collections.abc import Mapping
from typing import Any

from mpirun_mst.report import published
from mpirun_mst.report.notation import NOTHING, errors_apart, estimate_text, number_text
from mpirun_mst.report.tables import Table

Summary = Mapping[str, Any]

TREES = ("two_step", "prim")


def summary_text(summary: Summary) -> str:
    tables = (_answers(summary), _exponents(summary), _differences(summary), _epsilon_fits(summary))
    parts = [table.as_text() for table in tables if table.rows]
    if summary["warnings"]:
        parts.append("\n".join(f"warning: {warning}" for warning in summary["warnings"]))
    return "\n\n".join(parts) + "\n"


def summary_latex(summary: Summary) -> str:
    """Two tables that need no package. No cell holds a user's text, so nothing needs escaping."""
    dimensions = summary["dimensions"].items()
    answers = _latex_table(
        "answer",
        r"The path dimension $d_s$, with all errors in quadrature. From detours it is the measured "
        r"$\delta$ plus the published $d_\mathrm{min}$. The last columns give the estimate from "
        r"the curves $r(s)$, and its distance from that of the detours in standard errors.",
        [r"$d$ & $d_s$ & Method & $\delta$ & $d_\mathrm{min}$ & Curves & Distance"],
        [[dimension, *_answer_cells(entry)] for dimension, entry in dimensions],
    )
    curves = _latex_table(
        "ds",
        r"The path dimension $d_s$ from the curves $r(s)$, with statistical and systematic errors "
        r"in quadrature, beside the values of Sweeney and Middleton (SM).",
        [
            r" & \multicolumn{2}{c}{Two-step} & \multicolumn{2}{c}{Prim (no trimming)}",
            r"$d$ & This work & SM & This work & SM",
        ],
        [[dimension, *_beside_paper(dimension, entry)] for dimension, entry in dimensions],
    )
    return f"{answers}\n{curves}"


def _latex_table(label: str, caption: str, header: list[str], rows: list[list[str]]) -> str:
    body = (" & ".join("--" if cell == NOTHING else cell for cell in row) for row in rows)
    lines = [
        r"\begin{table}",
        *textwrap.wrap(rf"\caption{{{caption}}}", 95),
        rf"\label{{table:{label}}}",
        r"\centering",
        rf"\begin{{tabular}}{{c{' l' * header[-1].count('&')}}}",
        r"\hline\hline",
        *(rf"{line} \\" for line in header),
        r"\hline",
        *(rf"{line} \\" for line in body),
    ]
    return "\n".join([*lines, r"\hline\hline", r"\end{tabular}", r"\end{table}", ""])


def _answer_cells(entry: Summary) -> list[str]:
    answer, detour = entry["answer"], entry["detour"] or {}
    method = NOTHING
    if answer:
        method = "detours" if answer["method"] == "detour" else "curves"
        method += ", effective" * answer["effective"]
    return [
        estimate_text(answer),
        method,
        estimate_text(detour.get("delta")),
        estimate_text(detour.get("d_min")),
        estimate_text(entry["two_step"]),
        number_text(detour.get("sigmas_from_curves"), ".1f"),
    ]


def _answers(summary: Summary) -> Table:
    rows = []
    for dimension, entry in summary["dimensions"].items():
        d_min = entry["detour"] and entry["detour"]["d_min"]
        rows.append([dimension, *_answer_cells(entry), d_min["source"] if d_min else NOTHING])
    header = ["d", "d_s", "method", "delta", "d_min", "curves", "sigmas apart", "source of d_min"]
    return Table("The answer, with all errors in quadrature", header, rows)


def _beside_paper(dimension: str, entry: Summary) -> list[str]:
    paper = published.PAPER.get(int(dimension), {})
    return [cell for t in TREES for cell in (estimate_text(entry[t]), paper.get(t, NOTHING))]


def _exponents(summary: Summary) -> Table:
    rows = [
        [dimension, *_beside_paper(dimension, entry), f"{entry['cpu_seconds'] / 3600:.3g}"]
        for dimension, entry in summary["dimensions"].items()
    ]
    header = ["d", "two_step", "paper", "prim", "paper", "core-hours"]
    return Table("d_s from the curves r(s), beside the paper's", header, rows)


def _differences(summary: Summary) -> Table:
    rows = []
    for dimension, entry in summary["dimensions"].items():
        for tree in filter(entry.get, ("answer", *TREES)):
            row = [dimension, tree, errors_apart(entry[tree]), entry[tree]["method"]]
            for name, text in published.references(int(dimension), tree).items():
                other = entry["comparisons"][tree][name]
                row.append(
                    f"{number_text(other['sigmas'], '+.1f')} from {text}" if other else NOTHING
                )
            rows.append(row)
    header = ["d", "of", "d_s(stat)(sys)", "method", "paper", "lower bound d_min", "Fehr et al."]
    return Table("Differences from published values, in sigmas", header, rows)


def _epsilon_fits(summary: Summary) -> Table:
    rows = []
    for name, fit in summary["epsilon_fits"].items():
        if fit:
            a = estimate_text(fit["a"]) if name == "free" else "-1/7"
            goodness = f"{fit['chi2']:.2f}/{fit['dof']}"
            rows.append([f"a {name}", a, estimate_text(fit["b"]), goodness])
            rows.append(["  paper", *published.PAPER_FITS[name].values()])
    title = "Fits of d_s = 2 + a eps + b eps^2 to the answers, with eps = 6 - d > 0"
    return Table(title, ["fit", "a", "b", "chi2/dof"], rows)
