"""The content of summary.json as tables. The docs show these same ones."""

import textwrap
from collections.abc import Mapping
from typing import Any

from mpirun_mst.analysis.backbone import SINGLE_LOOPS
from mpirun_mst.answer import published
from mpirun_mst.answer.published import JACKSON_READ_SLOPE
from mpirun_mst.answer.routes import ROUTES
from mpirun_mst.declarations.medium import DISORDERS, LATTICES, Medium
from mpirun_mst.report.notation import NOTHING, errors_apart, estimate_text, number_text
from mpirun_mst.report.summary import POINT, TREES, comparison, version_doubt
from mpirun_mst.report.tables import Table
from mpirun_mst.report.verdict import METHODS, SUBJECTS

Summary = Mapping[str, Any]


def summary_tables(summary: Summary) -> dict[str, Table]:
    """By name, those that have a row."""
    layouts = [answers, detour_fits, routes, backbone_exponents, ratios, checks]
    layouts += [curves, methods, comparisons, cross_checks, epsilon, whole_lattice]
    tables = {layout.__name__: layout(summary) for layout in layouts}
    return {name: table for name, table in tables.items() if table.rows}


def summary_text(summary: Summary) -> str:
    parts = [table.as_text() for table in summary_tables(summary).values()]
    if summary["warnings"]:
        parts.append("\n".join(f"warning: {warning}" for warning in summary["warnings"]))
    return "\n\n".join(parts) + "\n"


def summary_markdown(summary: Summary) -> str:
    tables = summary_tables(summary).values()
    parts = (f"## {table.title}\n\n{table.as_markdown()}\n" for table in tables)
    return "\n".join([*(f"**{line}**\n" for line in _not_to_quote(summary)), *parts])


def _not_to_quote(summary: Summary) -> list[str]:
    """The one warning that must travel with the tables into a paper."""
    doubts = {d: version_doubt(entry) for d, entry in summary["dimensions"].items()}
    return [f"Warning for d = {d}: {doubt}." for d, doubt in doubts.items() if doubt]


def detours_csv(summary: Summary) -> str:
    """What the detours' fits rest on, with every digit. All cells are numbers.

    If a dimension has several lattices, a column of 0 and 1 marks each kind but the default.
    """
    entries = summary["dimensions"]
    several = any("lattices" in entry for entry in entries.values())
    kinds = [*list(LATTICES)[1:], *DISORDERS[1:]] if several else []
    rows = [["d", *POINT, *kinds]]
    for dimension, entry in entries.items():
        for part in entry.get("lattices") or [entry]:
            marks = [str(int(kind in (part["lattice"], part["disorder"]))) for kind in kinds]
            points = part["detour"]["points"] if part["detour"] else []
            rows += [[dimension, *(repr(each[key]) for key in POINT), *marks] for each in points]
    return "".join(",".join(row) + "\n" for row in rows)


def sigmas_text(ours: Summary | None, known: str | None) -> str:
    sigmas = comparison(ours, known)["sigmas"] if known else None
    return number_text(sigmas, "+.1f").replace("-0.0", "+0.0")


def summary_latex(summary: Summary) -> str:
    """Two tables that need no package. No cell holds a user's text, so nothing needs escaping."""
    dimensions = summary["dimensions"].items()
    has_backbone = any(e["answer"] and e["answer"]["method"] == "backbone" for _, e in dimensions)
    about_backbone = (
        r"From the backbone it is a measured slope plus the published "
        r"$(7 d_\mathrm{min} + d_\mathrm{B}) / 8$. "
    )
    first = _latex_table(
        "answer",
        r"The path dimension $d_s$, with all errors in quadrature. From detours it is the measured "
        r"$\delta$ plus the published $d_\mathrm{min}$. "
        + (about_backbone if has_backbone else "")
        + r"The last columns give the estimate from "
        r"the curves $r(s)$, and its distance from that of the detours in standard errors.",
        [r"$d$ & $d_s$ & Method & $\delta$ & $d_\mathrm{min}$ & Curves & Distance"],
        [[dimension, *_answer_cells(entry)] for dimension, entry in dimensions],
    )
    second = _latex_table(
        "ds",
        r"The path dimension $d_s$ from the curves $r(s)$, with statistical and systematic errors "
        r"in quadrature, beside the values of Sweeney and Middleton (SM).",
        [
            r" & \multicolumn{2}{c}{Two-step} & \multicolumn{2}{c}{Prim (no trimming)}",
            r"$d$ & This work & SM & This work & SM",
        ],
        [[dimension, *_beside_paper(dimension, entry)] for dimension, entry in dimensions],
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


def _answer_cells(entry: Summary) -> list[str]:
    answer, detour = entry["answer"], entry["detour"] or {}
    method = NOTHING
    if answer:
        method = METHODS[answer["method"]] if answer["method"] in ROUTES else "curves"
        method += ", effective" * answer["effective"]
    return [
        estimate_text(answer),
        method,
        estimate_text(detour.get("delta")),
        estimate_text(detour.get("d_min")),
        estimate_text(entry["two_step"]),
        number_text(detour.get("sigmas_from_curves"), ".1f"),
    ]


def _hours(entry: Summary) -> str:
    return f"{entry['cpu_seconds'] / 3600:.3g}"


def answers(summary: Summary) -> Table:
    rows = []
    for dimension, entry in summary["dimensions"].items():
        d_min = entry["detour"] and entry["detour"]["d_min"]
        paper = published.text_of("two_step", int(dimension)) or NOTHING
        source = d_min["source"] if d_min else NOTHING
        rows.append([dimension, *_answer_cells(entry), source, paper, _hours(entry)])
    header = ["d", "d_s", "method", "delta", "d_min", "curves", "sigmas apart", "source of d_min"]
    header += ["paper", "core-hours"]
    lattices = [_lattices_text(int(d), entry) for d, entry in summary["dimensions"].items()]
    if any(lattices):
        header.append("lattices")
        rows = [[*row, text or "hypercubic bond"] for row, text in zip(rows, lattices, strict=True)]
    return Table("The answer, with all errors in quadrature", header, rows)


def _lattices_text(dimension: int, entry: Summary) -> str:
    """Empty for the default alone."""
    media = [Medium.of({**each, "dimension": dimension}) for each in entry.get("runs") or [entry]]
    labels = ", ".join(dict.fromkeys(each.label for each in media))
    return "" if all(each.is_default for each in media) else labels


def detour_fits(summary: Summary) -> Table:
    rows = [
        [
            dimension,
            *map(estimate_text, fit["estimates"].values()),
            errors_apart(fit["delta"]),
            f"{fit['chi2']:.1f}/{fit['dof']:.1f}",
            *map(estimate_text, fit["refits"].values()),
        ]
        for dimension, entry in summary["dimensions"].items()
        if (fit := entry["detour"])
    ]
    header = ["d", "delta from all paths", "from the loop", "from both (stat)(sys)", "chi2/dof"]
    header += ["without 2 smallest sizes", "without 2 largest"]
    return Table("The detours' fits", header, rows)


def _backbones(summary: Summary) -> list[tuple[str, Summary, Summary]]:
    entries = summary["dimensions"].items()
    return [(d, entry, entry["backbone"]) for d, entry in entries if entry["backbone"]]


def routes(summary: Summary) -> Table:
    rows = [
        [
            dimension,
            estimate_text(entry["detour"] and entry["detour"]["d_s"]),
            errors_apart(fit["slopes"]["rest"]),
            estimate_text(fit["d_s"]),
            number_text(entry["checks"].get("routes", {}).get("sigmas"), ".1f"),
        ]
        for dimension, entry, fit in _backbones(summary)
    ]
    header = ["d", "d_s from delta", "Y's slope (stat)(sys)", "d_s from Y", "sigmas apart"]
    return Table("Both routes to d_s", header, rows)


def backbone_exponents(summary: Summary) -> Table:
    rows = []
    for dimension, entry, fit in _backbones(summary):
        row = [dimension]
        for name in ("d_backbone", "d_red"):
            known = entry.get("published", {}).get(name) or published.text_of(name, int(dimension))
            row += [estimate_text(fit[name]), known or NOTHING, sigmas_text(fit[name], known)]
        rows.append(row)
    header = ["d", "d_B", "known", "sigmas", "d_red", "known 1/nu", "sigmas"]
    return Table("The backbone and the red edges, given the published d_min", header, rows)


def ratios(summary: Summary) -> Table:
    rows = []
    for dimension, _, fit in _backbones(summary):
        if found := fit["ratios"]:
            row = [dimension, "{} to {}".format(*found["sizes"])]
            for name in ("red", "backbone"):
                sigmas = sigmas_text(found[name], str(SINGLE_LOOPS[name]))
                row += [estimate_text(found[name]), sigmas]
            rows.append(row)
    header = ["d", "L", "red / tree", "sigmas from 3", "backbone / tree", "sigmas from 9"]
    return Table(
        "Ratios of slopes at the largest sizes, with their drift in their errors", header, rows
    )


def checks(summary: Summary) -> Table:
    def cell(check: Summary | None) -> str:
        return f"{check['sigmas']:.1f}{'' if check['agrees'] else ', FAILS'}" if check else NOTHING

    found = {dimension: entry["checks"] for dimension, entry in summary["dimensions"].items()}
    rows = [
        [*subjects, *(cell(each.get(name)) for each in found.values())]
        for name, subjects in SUBJECTS.items()
        if any(name in each for each in found.values())
    ]
    return Table("Checks, in sigmas", ["of", "against", *(f"d = {d}" for d in found)], rows)


def _beside_paper(dimension: str, entry: Summary) -> list[str]:
    return [
        cell
        for tree in TREES
        for cell in (estimate_text(entry[tree]), published.text_of(tree, int(dimension)) or NOTHING)
    ]


def curves(summary: Summary) -> Table:
    rows = [
        [dimension, *_beside_paper(dimension, entry), _hours(entry)]
        for dimension, entry in summary["dimensions"].items()
    ]
    header = ["d", *(name for tree in TREES for name in (tree, "paper")), "core-hours"]
    return Table("d_s from the curves r(s), beside the paper's", header, rows)


def methods(summary: Summary) -> Table:
    rows = []
    for dimension, entry in summary["dimensions"].items():
        found = entry["methods"]
        if not (pair := found["largest_pair"]):
            continue
        row = [dimension, f"{estimate_text(pair)} at {pair['sizes'][0]}, {pair['sizes'][1]}"]
        row += [estimate_text(found[key]) for key in ("extrapolation", "extrapolation_free")]
        details = [NOTHING] * 3
        if fit := found["global_fit"]:
            goodness = f"{fit['chi2']:.0f}/{fit['dof']:.0f}"
            details = [estimate_text(fit["correction_exponent"]), f"{fit['s_min']:g}", goodness]
        rows.append([*row, estimate_text(fit), *details])
    header = ["d", "largest pair", "pairs, lambda fixed", "pairs, lambda free", "global fit"]
    header += ["its lambda", "its s_min", "its chi2/dof"]
    return Table("The two-step tree by each method, with statistical errors only", header, rows)


def comparisons(summary: Summary) -> Table:
    rows = []
    for dimension, entry in summary["dimensions"].items():
        is_new = entry["answer"] and entry["answer"]["method"] in ROUTES
        for tree in filter(entry.get, ["answer"] * bool(is_new) + TREES):
            row = [dimension, tree, errors_apart(entry[tree]), entry[tree]["method"]]
            given = entry.get("published", {})
            for name, text in published.references(int(dimension), tree, given).items():
                other = entry["comparisons"][tree][name]
                row.append(
                    f"{number_text(other['sigmas'], '+.1f')} from {text}" if other else NOTHING
                )
            rows.append(row)
    header = ["d", "of", "d_s(stat)(sys)", "method", "paper", "lower bound d_min", "Fehr et al."]
    return Table("Differences from published values, in sigmas", header, rows)


def cross_checks(summary: Summary) -> Table:
    entries = {int(d): e["cross_checks"] for d, e in summary["dimensions"].items()}
    entries = {dimension: found for dimension, found in entries.items() if any(found.values())}
    names = [name for name in ("d_min", "d_f", "p_c") if any(e[name] for e in entries.values())]
    rows = []
    for dimension, found in entries.items():
        row = [str(dimension), estimate_text(found["loop"])]
        for name in names:
            known = published.text_of(name, dimension)
            if name == "p_c":
                entry = {**summary["dimensions"][str(dimension)], "dimension": dimension}
                known = found[name] and published.threshold_text(Medium.of(entry))
            row += [estimate_text(found[name]), known or NOTHING, sigmas_text(found[name], known)]
        rows.append(row)
    header = ["d", "d_s from the loop", *(x for name in names for x in (name, "known", "sigmas"))]
    return Table("Cross-checks, which use no r(s)", header, rows)


def whole_lattice(summary: Summary) -> Table:
    rows = []
    for dimension, entry in summary["whole_lattice"].items():
        answer, critical = entry["answer"], entry["critical"] or {}
        own = estimate_text(answer) + ", effective" * bool(answer and answer["effective"])
        found = map(
            estimate_text, [entry["curves"], critical.get("d_s"), critical.get("difference")]
        )
        rows.append(
            [dimension, own, *found, number_text(critical.get("sigmas"), "+.1f"), _hours(entry)]
        )
    header = ["d", "whole lattice", "its curves", "critical cluster", "difference", "sigmas"]
    return Table("d_s on the whole lattice's tree", [*header, "core-hours"], rows)


def epsilon(summary: Summary) -> Table:
    rows = []
    for name, fit in summary["epsilon_fits"].items():
        if fit:
            a = ["-1/7", NOTHING]
            if name == "free":
                a = [estimate_text(fit["a"]), sigmas_text(fit["a"], str(JACKSON_READ_SLOPE))]
            goodness, paper = f"{fit['chi2']:.2f}/{fit['dof']}", published.PAPER_FITS[name]
            rows.append([f"a {name}", *a, estimate_text(fit["b"]), goodness])
            rows.append([f"paper, a {name}", paper["a"], NOTHING, paper["b"], paper["chi2"]])
    title = "Fits of d_s = 2 + a eps + b eps^2 to the answers, with eps = 6 - d > 0"
    return Table(title, ["fit", "a", "sigmas from -1/7", "b", "chi2/dof"], rows)
