"""report.html: one file that needs nothing else."""

import re
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from html import escape

from mpirun_mst.report.figures.writing import Picture
from mpirun_mst.report.next_step import Place
from mpirun_mst.report.sections import tables_of
from mpirun_mst.report.tables import Table, answer, fits, lattices, means
from mpirun_mst.report.verdict import answer_lines, citations, closing_lines, next_command
from mpirun_mst.results.notation import errors_apart, estimate_text
from mpirun_mst.results.whole import Results

_CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 64rem; margin: 0 auto; padding: 1.5rem 1rem 4rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; line-height: 1.25; }
h2 { font-size: 1.2rem; margin-top: 2.4rem; border-bottom: 1px solid #d5dae1; }
sub { line-height: 0; }
.answer { background: #dcebf7; border-radius: .4rem; padding: .8rem 1.2rem; }
.answer p { margin: 0; }
.answer p + p { margin-top: .25rem; }
.answer pre { background: #fff; margin: .5rem 0 0; padding: .4rem .6rem; white-space: pre-wrap; }
.value { font-size: 2rem; font-weight: 600; }
.note, figcaption { color: #4a5565; font-size: .9rem; }
.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .7rem 1rem .7rem 2rem; }
.figures { display: grid; grid-template-columns: 1fr 1fr; gap: 1.6rem 1rem; }
figure { margin: 0; break-inside: avoid; }
.wide { grid-column: 1 / -1; }
.lead { max-width: 46rem; margin: 1.6rem auto; }
.lead.narrow { max-width: 26rem; }
img { width: 100%; }
figcaption strong { color: #1c2430; }
details { border-bottom: 1px solid #e3e7ec; padding: .4rem 0; }
summary { cursor: pointer; font-weight: 600; }
.scroll { overflow-x: auto; margin: 1.4rem 0; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; white-space: nowrap; }
th, td { text-align: left; padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid #e3e7ec;
         white-space: nowrap; }
th { color: #4a5565; font-weight: 500; }
@media screen and (max-width: 40rem) { .figures { grid-template-columns: 1fr; } }
@media print {
  html, body { font-size: 9.5pt; padding: 0; }
  .answer { border: 1px solid #9db8cf; }
  .figures { display: block; }
  .figures figure { display: inline-block; vertical-align: top; width: 7cm; margin: .3cm .5cm 0 0; }
  .figures .wide { width: 13cm; }
  .lead { max-width: 12cm; }
  .scroll { overflow: visible; break-inside: avoid; }
  h2, h2 + p, summary { break-after: avoid; }
  table { font-size: 8pt; }
  th, td, caption { white-space: normal; overflow-wrap: normal; }
}
"""
_LEADS = {
    "lengths": ("exponents_by_lattice", "exponents"),
    "detour": ("delta_by_lattice", "slopes"),
    "series": ("local_slopes",),
}
"""By the answer's method, the kinds of figure that show it best."""
_LEADS_OF_CURVES = "extrapolation", "collapse"
_IN_THE_PAPER = {
    "collapse": 4,
    "collapse_at_answer": 4,
    "pair": 5,
    "fluctuations": 6,
    "correlation_matrix": 7,
    "correlation_length": 8,
    "extrapolation": 9,
    "cutoffs": 11,
}
"""The number of each kind of figure in arXiv:1307.0043."""
_TERMS = (
    "The loop is the tree's path round the lattice. Its four lengths count the edges on that path, "
    "on the shortest one, on every such path (red) and on any (the backbone). A detour is the "
    "logarithm of a tree's path over the shortest one, and its slope in ln L is "
    "delta = d_s - d_min. Y is the loop's detour, less the part that follows the backbone's size."
)
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(
    results: Results,
    pictures: Sequence[Picture],
    failures: Sequence[str],
    origin: Sequence[Table],
    place: Place | None = None,
) -> str:
    """`failures` are of figures that could not be drawn. The tables of `origin` come last."""
    title = escape(f"Fractal dimension of paths: {results.subject}")
    warnings, lead = [*results.warnings, *failures], _lead(results, pictures)
    others = [each for each in pictures if each is not lead]
    main_tree = next(iter(results.trees_in_order), None)
    papers = [e for e in others if e.heading == main_tree and e.kind in _IN_THE_PAPER]
    own = [e for e in others if results.kind and e.stem.startswith(("observable_", "derived_"))]
    first = [lattices.shares(results), answer.checks(results)]
    usual, of_own = fits.of_loop(results), [means.observables(results), means.derived(results)]
    numbers = [table for table in tables_of(results) if table not in (*first, usual, *of_own)]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{title}</title>\n<style>{_CSS}</style>\n</head>\n<body>",
            f"<h1>{title.replace(' = ', '&nbsp;=&nbsp;')}</h1>",
            *_answer(results, place),
            *_section("Warnings", _list(warnings, "warnings")),
            _figure(lead, "lead") if lead else "",
            *(_table(table, _symbols) for table in first),
            f'<p class="note">{_symbols(_TERMS)}</p>' * bool(results.detour),
            *_section(
                "Your own quantities", *map(_table, of_own), *_folded_figures(own, is_open=True)
            ),
            *_papers_method(results, papers),
            *_usual_fits(usual, results),
            *_section("What to cite", _list(citations(results), "citations")),
            "<h2>Details</h2>",
            *_folded_figures([each for each in others if each not in (*papers, *own)]),
            _folded("All numbers", *map(_table, numbers)),
            _folded("Notes", _list(results.notes, "note")),
            _folded("Provenance", *map(_table, origin)),
            "</body>\n</html>\n",
        ]
    )


def _answer(results: Results, place: Place | None) -> Iterator[str]:
    yield '<div class="answer">'
    if d_s := results.answer:
        yield f'<p class="value">{_symbols(f"d_s = {estimate_text(d_s)}")}</p>'
        yield (
            f'<p class="note">One standard error, in the last digits. With its statistical and '
            f"systematic parts: {errors_apart(d_s)}.</p>"
        )
    for line in (*answer_lines(results), *closing_lines(results)):
        yield f"<p>{_symbols(line)}</p>"
    if command := next_command(results, place):
        yield f"<pre>{escape(command)}</pre>"
    yield "</div>"


def _lead(results: Results, pictures: Sequence[Picture]) -> Picture | None:
    kinds = *_LEADS.get(results.answer.method if results.answer else "", ()), *_LEADS_OF_CURVES
    return next((each for kind in kinds for each in pictures if each.kind == kind), None)


def _papers_method(results: Results, pictures: Sequence[Picture]) -> list[str]:
    text = (
        "Sweeney and Middleton take d_s from the curves r(s): the mean distance between the ends "
        "of a path of s edges. That uses no published exponent."
    )
    if results.runs:
        text += " The figures of r(s) are in each run's own report."
    order = list(_IN_THE_PAPER)
    figures = _figures(sorted(pictures, key=lambda each: order.index(each.kind)))
    table = _table(replace(answer.papers_method(results), title="The result on each tree"))
    return _section("The paper's method", f"<p>{_symbols(text)}</p>" * bool(table), table, figures)


def _usual_fits(table: Table, results: Results) -> Iterator[str]:
    if table.rows:
        yield "<h2>The usual fits</h2>"
        text = (
            "The tree's wrapping loop grows as L to the power d_s. These plain least-squares fits "
            "share no prior with the answer, and no published value but the correction's exponent. "
            "Their errors are only statistical, so compare the answer, "
            f"{estimate_text(results.answer)}, with rows whose chi2/dof is near 1, and whose "
            "exponent has stopped drifting."
        )
        yield f"<p>{_symbols(text)}</p>"
        yield _table(table)


def _section(title: str, *parts: str) -> list[str]:
    return [f"<h2>{title}</h2>", *parts] if any(parts) else []


def _folded(title: str, *parts: str, is_open: bool = False) -> str:
    start = f"<details{' open' * is_open}><summary>{escape(title)}</summary>"
    return "\n".join([start, *parts, "</details>"]) if any(parts) else ""


def _list(sentences: Sequence[str], kind: str) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return items and f'<ul class="{kind}">{items}</ul>'


def _folded_figures(pictures: Sequence[Picture], is_open: bool = False) -> Iterator[str]:
    for heading in dict.fromkeys(picture.heading for picture in pictures):
        its_own = [picture for picture in pictures if picture.heading == heading]
        yield _folded(f"Figures: {heading}", _figures(its_own), is_open=is_open)


def _figures(pictures: Sequence[Picture]) -> str:
    figures = "\n".join(map(_figure, pictures))
    return figures and f'<div class="figures">\n{figures}\n</div>'


def _figure(picture: Picture, role: str = "") -> str:
    source = "data:image/png;base64," + b64encode(picture.png).decode()
    number = _IN_THE_PAPER.get(picture.kind)
    label = f"<strong>As the paper's Fig. {number}.</strong> " if number else ""
    return (
        f'<figure class="{role} {"wide" if picture.is_wide else "narrow"}">'
        f'<img alt="{escape(picture.caption)}" title="figures/{picture.stem}.pdf" src="{source}">'
        f"<figcaption>{label}{_symbols(picture.caption)}</figcaption></figure>"
    )


def _table(table: Table, as_html: Callable[[str], str] = escape) -> str:
    header = "".join(f"<th>{_symbols(name)}</th>" for name in table.header)
    rows = "".join(
        "<tr>" + "".join(f"<td>{as_html(cell)}</td>" for cell in row) + "</tr>\n"
        for row in table.rows
    )
    return rows and (
        f'<div class="scroll"><table><caption>{escape(table.title)}</caption>\n'
        f"<tr>{header}</tr>\n{rows}</table></div>"
    )


def _symbols(text: str) -> str:
    """Our own wording with its symbols typeset. Users' text only goes through `escape`."""
    text = re.sub(r"\bd_(s|min|f|B|red)\b", r"<i>d</i><sub>\1</sub>", escape(text))
    return re.sub(r"\b(lambda|delta|nu)\b", r"&\1;", text.replace("chi2", "&chi;&sup2;"))
