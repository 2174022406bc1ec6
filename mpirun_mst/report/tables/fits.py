"""The field's usual table of least-squares fits."""

from collections.abc import Iterator
from typing import NamedTuple

from mpirun_mst.report.tables import Table
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.fit_tables import FitRow, FitTable, Form
from mpirun_mst.results.notation import NOTHING, at_any_scale, number_text
from mpirun_mst.results.whole import Results


class Parameter(NamedTuple):
    symbol: str
    """Such as b_1."""
    found: Estimate | None
    is_fitted: bool


def parameters(form: Form, row: FitRow) -> Iterator[Parameter]:
    """The exponent, a, and then each correction's b and y."""
    amplitudes, powers = iter(row.amplitudes), iter(row.corrections)
    yield Parameter("exponent", row.exponent, form.exponent is None)
    yield Parameter("a", next(amplitudes, None), True)
    for k, given in enumerate(form.corrections, 1):
        yield Parameter(f"b_{k}", next(amplitudes, None), True)
        yield Parameter(f"y_{k}", next(powers, None), given == "free")


def formula(form: Form, exponent: str = "exponent", braces: str = "%s", ln: str = "ln") -> str:
    """The arguments are for LaTeX."""
    powers = (f"y_{k}" if y == "free" else f"{y:g}" for k, y in enumerate(form.corrections, 1))
    terms = " + ".join(["a", *(f"b_{k} L^{braces % f'-{y}'}" for k, y in enumerate(powers, 1))])
    exponent = exponent if form.exponent is None else f"{form.exponent:.7g}"
    if form.exponent == 0:
        return terms
    if form.is_linear:
        return f"{exponent} {ln} L + {terms}"
    return f"L^{braces % exponent} ({terms})"


def fits(table: FitTable, where: str) -> Table:
    has_failures = not all(row.converged for row in table.rows)
    rows = []
    for row in table.rows:
        fitted = [each for each in parameters(table.form, row) if each.is_fitted]
        cells = [at_any_scale(e.found.value, e.found.error) if e.found else NOTHING for e in fitted]
        goodness = f"{number_text(row.chi2, '.1f')}/{row.dof}", number_text(row.p_value, ".2f")
        rows.append(
            [f"{row.smallest_size:g}", *cells, *goodness, *[row.failure or ""] * has_failures]
        )
    symbols = [each.symbol for each in parameters(table.form, table.rows[0]) if each.is_fitted]
    header = ["smallest L", *symbols, "chi2/dof", "p", *[""] * has_failures]
    return Table(f"{table.quantity} = {formula(table.form)}, in {where}", header, rows)


def of_loop(results: Results) -> Table:
    """Of several lattices, that of the one which weighs most."""
    part = max(results.parts, key=lambda each: each.weight or 0)
    if not part.loop_table:
        return Table("", [], [])
    return fits(part.loop_table, f"d = {part.dimension}, {part.medium.label}")
