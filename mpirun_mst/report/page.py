"""report.html: one file that needs nothing else."""

import re
from base64 import b64encode
from collections.abc import Iterator, Sequence
from html import escape

from mpirun_mst.report.figures.writing import Picture
from mpirun_mst.report.next_step import Place
from mpirun_mst.report.sections import ALL_LATTICES, tables_of
from mpirun_mst.report.tables import Table
from mpirun_mst.report.tables.answer import headline
from mpirun_mst.report.tables.fits import of_loop
from mpirun_mst.report.verdict import answer_lines, citations, closing_lines, next_command
from mpirun_mst.results.notation import errors_apart, estimate_text
from mpirun_mst.results.whole import Results

_CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 60rem; margin: 0 auto; padding: 1.5rem 1rem 4rem; overflow-wrap: anywhere; }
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
img { width: 100%; }
.scroll { overflow-x: auto; margin: 1.4rem 0; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; white-space: nowrap; }
th, td { text-align: left; padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid #e3e7ec;
         white-space: nowrap; }
th { color: #4a5565; font-weight: 500; }
@media (max-width: 40rem) { .figures { grid-template-columns: 1fr; } }
"""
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
    usual, warnings = of_loop(results), [*results.warnings, *failures]
    numbers = [headline(results), *(table for table in tables_of(results) if table != usual)]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{title}</title>\n<style>{_CSS}</style>\n</head>\n<body>",
            f"<h1>{title.replace(' = ', '&nbsp;=&nbsp;')}</h1>",
            *_answer(results, place),
            "<h2>Warnings</h2>",
            _list(warnings, "warnings") if warnings else "<p>None.</p>",
            *_usual_fits(usual, results),
            "<h2>What to cite</h2>",
            _list(citations(results), "citations"),
            *_figures(pictures, results.answer.method if results.answer else None),
            "<h2>Numbers</h2>",
            *(_table(table) for table in numbers if table.rows),
            *(["<h2>Notes</h2>", _list(results.notes, "note")] if results.notes else []),
            "<h2>Provenance</h2>",
            *map(_table, origin),
            "</body>\n</html>\n",
        ]
    )


def _answer(results: Results, place: Place | None) -> Iterator[str]:
    yield '<div class="answer">'
    if answer := results.answer:
        yield f'<p class="value">{_symbols(f"d_s = {estimate_text(answer)}")}</p>'
        yield (
            f'<p class="note">One standard error, in the last digits. With its statistical and '
            f"systematic parts: {errors_apart(answer)}.</p>"
        )
    for line in (*answer_lines(results), *closing_lines(results)):
        yield f"<p>{_symbols(line)}</p>"
    if command := next_command(results, place):
        yield f"<pre>{escape(command)}</pre>"
    yield "</div>"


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


def _list(sentences: Sequence[str], kind: str) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return f'<ul class="{kind}">{items}</ul>'


def _figures(pictures: Sequence[Picture], method: str | None) -> Iterator[str]:
    """Those of all lattices come first, and then those whose heading is the answer's method."""
    headings = dict.fromkeys(picture.heading for picture in pictures)
    for heading in sorted(headings, key=lambda heading: heading not in (ALL_LATTICES, method)):
        yield f'<h2>Figures: {escape(heading)}</h2>\n<div class="figures">'
        for picture in pictures:
            if picture.heading == heading:
                source = "data:image/png;base64," + b64encode(picture.png).decode()
                yield (
                    f'<figure class="{"wide" if picture.is_wide else "narrow"}">'
                    f'<img alt="{escape(picture.caption)}" title="figures/{picture.stem}.pdf" '
                    f'src="{source}"><figcaption>{_symbols(picture.caption)}</figcaption></figure>'
                )
        yield "</div>"


def _table(table: Table) -> str:
    header = "".join(f"<th>{_symbols(name)}</th>" for name in table.header)
    rows = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>\n"
        for row in table.rows
    )
    return (
        f'<div class="scroll"><table><caption>{escape(table.title)}</caption>\n'
        f"<tr>{header}</tr>\n{rows}</table></div>"
    )


def _symbols(text: str) -> str:
    """Our own wording with its symbols typeset. Users' text only goes through `escape`."""
    text = re.sub(r"\bd_(s|min|f|B|red)\b", r"<i>d</i><sub>\1</sub>", escape(text))
    return re.sub(r"\b(lambda|delta)\b", r"&\1;", text.replace("chi2", "&chi;&sup2;"))
