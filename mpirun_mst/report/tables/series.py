"""The series fits: of the four lengths, the detours, the backbone and the by-products."""

from mpirun_mst.analysis.backbone import SINGLE_LOOPS, SINGLE_LOOPS_FROM
from mpirun_mst.analysis.lengths_model import EXPONENTS
from mpirun_mst.answer import published
from mpirun_mst.answer.findings import obstacle_of
from mpirun_mst.report.tables import Table
from mpirun_mst.results.notation import NOTHING, errors_apart, estimate_text, number_text
from mpirun_mst.results.whole import Results

_EXPONENTS = {
    "loop": "d_s from the wrapping loop's length",
    "d_min": "d_min from the shortest loop's length",
}
_DETOURS = {"detour": "all paths", "loop_detour": "wrapping loop"}
_LIMITS = {"series": "series fit", "extrapolated": "extrapolation", None: NOTHING}


def lengths(results: Results) -> Table:
    rows, title = [], "The four lengths"
    if fit := results.lengths:
        title += f", in one fit with chi2/dof = {fit.chi2:.1f}/{fit.dof:.1f}"
        for name, found in (fit.hidden | {"d_s": fit.d_s}).items():
            known, check = fit.published.get(name), results.checks.get(f"hidden_{name}")
            row = [EXPONENTS[name], published.SYMBOLS.get(name, name)]
            row += map(estimate_text, (fit.unaided[name], found, known))
            rows.append([*row, number_text(check and check.sigmas, ".1f")])
    header = ["length", "exponent", "from no published value", "given the others", "published"]
    return Table(title, [*header, "sigmas"], rows)


def detours(results: Results) -> Table:
    rows = []
    if fit := results.detour:
        found = [(_DETOURS.get(name, name), each, NOTHING) for name, each in fit.estimates.items()]
        found.append(("both", fit.delta, f"{fit.chi2:.1f}/{fit.dof:.1f}"))
        rows = [[name, estimate_text(e), errors_apart(e), goodness] for name, e, goodness in found]
    return Table("Detours: delta = d_s - d_min", ["from", "delta", "(stat)(sys)", "chi2/dof"], rows)


def backbone(results: Results) -> Table:
    rows, span = [], ""
    if fit := results.backbone:
        ratios = fit.ratios.by_name if fit.ratios else {}
        expected = SINGLE_LOOPS if results.medium.dimension >= SINGLE_LOOPS_FROM else {}
        span = " at L = {} to {}".format(*fit.ratios.sizes) if fit.ratios else ""
        for name, logarithm, symbol, derived in (
            ("tree", "ln(tree/shortest)", "", None),
            ("red", "ln(shortest/red)", "d_red", fit.d_red),
            ("backbone", "ln(backbone/shortest)", "d_B", fit.d_backbone),
            ("rest", "Y", "d_s", fit.d_s),
        ):
            slope = fit.slopes[name]
            value = f"{symbol} = {estimate_text(derived)}" if derived else NOTHING
            ratio = "1" if name == "tree" else estimate_text(ratios.get(name))
            row = [logarithm, estimate_text(slope), errors_apart(slope), value]
            rows.append([*row, ratio, str(expected.get(name, NOTHING))])
    header = ["of", "slope", "(stat)(sys)", "with published values", f"ratio{span}", "expected"]
    return Table("The backbone: slopes against ln L", header, rows).without_empty_columns()


def cross_checks(results: Results) -> Table:
    checks = dict(results.cross_checks)
    p_c, known = checks.pop("p_c", None), published.threshold_text(results.medium)
    found = {_EXPONENTS.get(name, name): check for name, check in checks.items()}
    found |= {f"d_f from the mass of {name}": e.d_f for name, e in results.trees_in_order.items()}
    found["p_c from the wrapping weight" + (f", known as {known}" if known else "")] = p_c
    rows = [
        [label, estimate_text(e.at_infinity), _LIMITS[e.method], estimate_text(e.values[-1])]
        for label, e in found.items()
        if e and e.values
    ]
    title = "Cross-checks"
    if obstacle_of(results) == "no_scaling":
        title += ". In this dimension, lengths and masses on a torus outgrow these exponents"
    return Table(title, ["quantity", "infinite size", "by", "largest size"], rows)
