"""The fits of each tree's r(s), and the moments of its path lengths."""

from mpirun_mst.report.tables import Table
from mpirun_mst.report.verdict import METHODS
from mpirun_mst.results.curve_fits import GlobalFit
from mpirun_mst.results.estimates import Extrapolation
from mpirun_mst.results.notation import errors_apart, estimate_text, number_text, with_error
from mpirun_mst.results.whole import Results


def pairs(results: Results) -> Table:
    rows = [
        [
            name,
            ", ".join(map(number_text, pair.sizes)),
            estimate_text(pair.d_s),
            estimate_text(pair.d_s_per_batch),
            number_text(pair.chi2_ratio, ".2f"),
            " to ".join(number_text(round(s) if s > 10 else s, "g") for s in pair.s_range),
        ]
        for name, tree in results.trees_in_order.items()
        for pair in tree.pairs
    ]
    header = ["tree", "sizes", "d_s", "per batch", "chi2/expected", "s fitted"]
    return Table("Pairs of sizes", header, rows)


def methods(results: Results) -> Table:
    rows = [
        [name, method, *_limit_cells(fit)]
        for name, tree in results.trees_in_order.items()
        for method, fit in (
            (METHODS["global"], tree.global_fit),
            (METHODS["extrapolated"], tree.extrapolation),
            (METHODS["extrapolated"], tree.extrapolation_free),
            ("extrapolated per-batch means", tree.extrapolation_per_batch),
        )
        if fit
    ]
    header = ["tree", "method", "d_s", "(stat)(sys)", "lambda", "chi2/dof"]
    return Table("Infinite size by each method", header, rows)


def moments(results: Results) -> Table:
    rows = [
        [
            name,
            q,
            estimate_text(slope),
            errors_apart(slope),
            estimate_text((tree.moment_differences or {}).get(q)),
        ]
        for name, tree in results.trees_in_order.items()
        for q, slope in (tree.moments or {}).items()
    ]
    header = ["tree", "q", "exponent", "(stat)(sys)", "less that of q = 1"]
    return Table("Moments of the path length", header, rows, is_detail=True)


def _limit_cells(fit: GlobalFit | Extrapolation) -> list[str]:
    if isinstance(fit, GlobalFit):
        exponent = estimate_text(fit.correction_exponent)
    elif fit.exponent_error is None:
        exponent = f"{fit.exponent:g}, fixed"
    else:
        exponent = with_error(fit.exponent, fit.exponent_error)
    limit = fit.at_infinity
    return [estimate_text(limit), errors_apart(limit), exponent, f"{fit.chi2:.1f}/{fit.dof}"]
