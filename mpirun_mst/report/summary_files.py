"""The summary as text, Markdown, LaTeX and CSV."""

import textwrap
from dataclasses import fields

from mpirun_mst.answer.summary import Summary, version_doubt
from mpirun_mst.declarations.medium import DISORDERS, LATTICES
from mpirun_mst.report.tables.summary import answer_cells, beside_paper, summary_tables
from mpirun_mst.results.notation import NOTHING
from mpirun_mst.results.series_fits import DetourPoint
from mpirun_mst.results.writing import plain

_CAPTIONS = {
    "lengths": r"From four lengths it is one fit of the wrapping loop, given the published "
    r"$d_\mathrm{min}$, $\nu$ and $d_\mathrm{B}$ where they are known. ",
    "backbone": r"From the backbone it is a measured slope plus the published "
    r"$(7 d_\mathrm{min} + d_\mathrm{B}) / 8$. ",
}


def summary_text(summary: Summary) -> str:
    parts = [table.as_text() for table in summary_tables(summary).values()]
    if summary.warnings:
        parts.append("\n".join(f"warning: {warning}" for warning in summary.warnings))
    return "\n\n".join(parts) + "\n"


def summary_markdown(summary: Summary) -> str:
    tables = summary_tables(summary).values()
    parts = (f"## {table.title}\n\n{table.as_markdown()}\n" for table in tables)
    return "\n".join([*(f"**{line}**\n" for line in _not_to_quote(summary)), *parts])


def detours_csv(summary: Summary) -> str:
    """What the detours' fits rest on, with every digit. All cells are numbers.

    If a dimension has several lattices, a column of 0 and 1 marks each kind but the default.
    """
    several = any(each.spans_lattices for each in summary.dimensions.values())
    kinds = [*list(LATTICES)[1:], *DISORDERS[1:]] if several else []
    rows = [["d", *(column.name for column in fields(DetourPoint)), *kinds]]
    for d, each in summary.dimensions.items():
        for part in each.parts:
            marks = [str(int(kind in (part.lattice, part.disorder))) for kind in kinds]
            points = part.detour.points if part.detour else []
            rows += [[str(d), *map(repr, plain(point).values()), *marks] for point in points]
    return "".join(",".join(row) + "\n" for row in rows)


def summary_latex(summary: Summary) -> str:
    """Two tables that need no package. No cell holds a user's text, so nothing needs escaping."""
    dimensions = summary.dimensions.items()
    methods = {each.answer.method for _, each in dimensions if each.answer}
    first = _latex_table(
        "answer",
        r"The path dimension $d_s$, with all errors in quadrature. From detours it is the measured "
        r"$\delta$ plus the published $d_\mathrm{min}$. "
        + "".join(text for method, text in _CAPTIONS.items() if method in methods)
        + r"The last columns give the estimate from "
        r"the curves $r(s)$, and its distance from that of the detours in standard errors.",
        [r"$d$ & $d_s$ & Method & $\delta$ & $d_\mathrm{min}$ & Curves & Distance"],
        [[str(d), *answer_cells(each)] for d, each in dimensions],
    )
    second = _latex_table(
        "ds",
        r"The path dimension $d_s$ from the curves $r(s)$, with statistical and systematic errors "
        r"in quadrature, beside the values of Sweeney and Middleton (SM).",
        [
            r" & \multicolumn{2}{c}{Two-step} & \multicolumn{2}{c}{Prim (no trimming)}",
            r"$d$ & This work & SM & This work & SM",
        ],
        [[str(d), *beside_paper(d, each)] for d, each in dimensions],
    )
    warnings = (rf"\textbf{{{line}}}" + "\n" for line in _not_to_quote(summary))
    return "\n".join([*warnings, first, second])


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


def _not_to_quote(summary: Summary) -> list[str]:
    """The one warning that must travel with the tables into a paper."""
    doubts = {d: version_doubt(each) for d, each in summary.dimensions.items()}
    return [f"Warning for d = {d}: {doubt}." for d, doubt in doubts.items() if doubt]
