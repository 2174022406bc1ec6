"""The tables of `fit` as CSV and as LaTeX. Each is given by the label of its lattice."""

import csv
import re
from collections.abc import Mapping
from io import StringIO

from mpirun_mst.report.latex import as_text, latex_table
from mpirun_mst.report.tables.fits import fits, formula, parameters
from mpirun_mst.results.fit_tables import FitTable

_SYMBOLS = {"smallest L": r"L_\mathrm{min}", "exponent": "x", "chi2/dof": r"\chi^2/\mathrm{dof}"}


def fits_csv(tables: Mapping[str, FitTable]) -> str:
    """With every digit. No cell holds a user's text."""
    rows = []
    for label, table in tables.items():
        for row in table.rows:
            cells: dict[str, object] = {"smallest_size": row.smallest_size}
            for symbol, found, _ in parameters(table.form, row):
                cells |= {symbol: found and found.value, f"{symbol}_error": found and found.error}
            cells |= {"chi2": row.chi2, "dof": row.dof, "p_value": row.p_value}
            rows.append(cells | {"failure": row.failure, "lattice": label.rpartition(", ")[2]})
    text = StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def fits_latex(tables: Mapping[str, FitTable]) -> str:
    return "\n".join(_latex(label, table) for label, table in tables.items())


def _latex(label: str, table: FitTable) -> str:
    shown = fits(table, label)
    names = [name for name in shown.header if name]
    rows = []
    for row, cells in zip(table.rows, shown.rows, strict=True):
        failure = rf"\multicolumn{{{len(names) - 1}}}{{l}}{{did not converge}}"
        rows.append(cells[: len(names)] if row.converged else [cells[0], failure])
    form = formula(table.form, "x", "{%s}", r"\ln")
    where = re.sub(r"d = \d", r"$\g<0>$", label)
    return latex_table(
        re.sub(r"[^A-Za-z0-9]+", "-", f"fit {table.quantity} {label}"),
        rf"Least-squares fits of \texttt{{{as_text(table.quantity)}}} ({where}) to ${form}$, for "
        r"$L \ge L_\mathrm{min}$. Errors are statistical.",
        [" & ".join(f"${_SYMBOLS.get(name, name)}$" for name in names)],
        rows,
    )
