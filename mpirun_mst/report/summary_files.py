"""The summary as text, Markdown, LaTeX and CSV."""

from dataclasses import fields

from mpirun_mst.answer.summary import Summary, version_doubt
from mpirun_mst.declarations.medium import DISORDERS, LATTICES
from mpirun_mst.report.latex import latex_table
from mpirun_mst.report.tables.summary import answer_cells, beside_paper, error_cells, summary_tables
from mpirun_mst.results.notation import estimate_text
from mpirun_mst.results.series_fits import DetourPoint
from mpirun_mst.results.writing import plain

_CAPTIONS = {
    "lengths": r"From four lengths it is one fit of the wrapping loop, given the published "
    r"$d_\mathrm{min}$, $\nu$ and $d_\mathrm{B}$ where they are known.",
    "detour": r"From detours it is the measured $\delta$ plus the published $d_\mathrm{min}$.",
    "backbone": r"From the backbone it is a measured slope plus the published "
    r"$(7 d_\mathrm{min} + d_\mathrm{B}) / 8$.",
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
    """No cell holds a user's text, so nothing needs escaping."""
    dimensions = summary.dimensions.items()
    methods = {each.answer.method for _, each in dimensions if each.answer}
    cells = {d: answer_cells(each) for d, each in dimensions}
    first = latex_table(
        "answer",
        r"The path dimension $d_s$. Its total error is the sum in quadrature of three parts: "
        r"statistical, systematic from corrections to scaling, and from the published exponents "
        r"that it rests on. " + " ".join(text for key, text in _CAPTIONS.items() if key in methods),
        [
            r" & & \multicolumn{4}{c}{Error} &",
            r"$d$ & $d_s$ & Stat. & Syst. & Publ. & Total & Method",
        ],
        [[str(d), cells[d][0], *error_cells(each), cells[d][1]] for d, each in dimensions],
    )
    checks = latex_table(
        "checks",
        r"Checks of $d_s$, with total errors. The self-contained value rests on no published "
        r"exponent. The detours give $\delta = d_s - d_\mathrm{min}$, beside the published "
        r"$d_\mathrm{min}$. The last columns give $d_s$ from the curves $r(s)$, and its distance "
        r"from $d_\mathrm{min} + \delta$ in standard errors.",
        [r"$d$ & Self-contained & $\delta$ & $d_\mathrm{min}$ & Curves & Distance"],
        [[str(d), estimate_text(each.self_contained), *cells[d][2:]] for d, each in dimensions],
    )
    curves = latex_table(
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
    return "\n".join([*warnings, first, checks, curves])


def _not_to_quote(summary: Summary) -> list[str]:
    """The one warning that must travel with the tables into a paper."""
    doubts = {d: version_doubt(each) for d, each in summary.dimensions.items()}
    return [f"Warning for d = {d}: {doubt}." for d, doubt in doubts.items() if doubt]
