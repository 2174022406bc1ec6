"""Tables for a paper. They need no LaTeX package."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from mpirun_mst.results.notation import NOTHING

_MOST_IN_A_COLUMN = 5
"""A table with more takes the width of a page of two columns."""
_COMMANDS = {
    "\\": "textbackslash",
    "^": "textasciicircum",
    "~": "textasciitilde",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
}


def latex_table(
    label: str, caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]
) -> str:
    """All its text is LaTeX already. Cells that are numbers are typeset as such."""
    columns = header[-1].count("&") + 1
    kind = "table*" if columns > _MOST_IN_A_COLUMN else "table"
    lines = [
        rf"\begin{{{kind}}}",
        *textwrap.wrap(
            rf"\caption{{{caption}}}", 95, break_long_words=False, break_on_hyphens=False
        ),
        rf"\label{{table:{label}}}",
        r"\centering",
        rf"\begin{{tabular}}{{c{' l' * (columns - 1)}}}",
        r"\hline\hline",
        *(rf"{line} \\" for line in header),
        r"\hline",
        *(" & ".join(map(_cell, row)) + r" \\" for row in rows),
    ]
    return "\n".join([*lines, r"\hline\hline", r"\end{tabular}", rf"\end{{{kind}}}", ""])


def _cell(text: str) -> str:
    if found := re.fullmatch(r"(-?[\d.()]+)e([-+]?\d+)", text):
        return rf"${found[1]} \times 10^{{{int(found[2])}}}$"
    if re.fullmatch(r"-[\d.()]+", text):  # A minus sign, and not a hyphen.
        return f"${text}$"
    return "--" if text == NOTHING else text


def as_text(name: str) -> str:
    """A user's name, so that it shows and does nothing. pdfLaTeX stops at most other alphabets."""

    def escaped(character: str) -> str:
        if character in _COMMANDS:
            return rf"\{_COMMANDS[character]}{{}}"
        if not " " <= character <= "~":
            return f"[{unicodedata.name(character, '?').lower()}]"
        return "\\" * (character in "#$%&_{}") + character

    return "".join(map(escaped, name))
