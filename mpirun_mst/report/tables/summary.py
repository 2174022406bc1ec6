"""The tables of several dimensions. The docs show these same ones."""

import math

from mpirun_mst.analysis.backbone import SINGLE_LOOPS, SINGLE_LOOPS_FROM
from mpirun_mst.analysis.mean_series import REFITS
from mpirun_mst.answer import published
from mpirun_mst.answer.checks import SUBJECTS, sigmas_between
from mpirun_mst.answer.findings import known_of, obstacle_of
from mpirun_mst.answer.lattices import error_budget
from mpirun_mst.answer.routes import FROM_LOOP
from mpirun_mst.answer.summary import TREES, Summary, comparisons, d_s_of
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.report.tables import Table
from mpirun_mst.report.verdict import METHODS
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.notation import NOTHING, errors_apart, estimate_text, number_text
from mpirun_mst.results.series_fits import BackboneFit
from mpirun_mst.results.whole import Check, Results


def summary_tables(summary: Summary) -> dict[str, Table]:
    """By name, those that have a row."""
    layouts = [curves, answers, errors, lengths, detour_fits, routes, backbone_exponents, ratios]
    layouts += [checks, methods, differences, cross_checks, epsilon, whole_lattice]
    tables = {layout.__name__: layout(summary) for layout in layouts}
    return {name: each.without_empty_columns() for name, each in tables.items() if each.rows}


def sigmas_text(ours: Estimate | None, known: str | None) -> str:
    """Ours less a published value, in sigmas of all errors together."""
    sigmas = sigmas_between(ours, published.Value(known).estimate) if ours and known else None
    return number_text(sigmas, "+.1f").replace("-0.0", "+0.0")


def answer_cells(results: Results) -> list[str]:
    """d_s, its method, delta, d_min, the curves' d_s, and its distance from the detours'."""
    answer, detour, method = results.answer, results.detour, NOTHING
    if answer:
        method = METHODS[answer.method] if answer.method in FROM_LOOP else "curves"
        method += ", effective" * answer.effective
    return [
        estimate_text(answer),
        method,
        estimate_text(detour and detour.delta),
        estimate_text(detour and detour.d_min),
        estimate_text(d_s_of(results, MAIN_TREE)),
        number_text(detour and detour.sigmas_from_curves, ".1f"),
    ]


def error_cells(results: Results) -> list[str]:
    """The answer's statistical, systematic and published errors, and their total."""
    if not (d_s := error_budget(results)):
        return [NOTHING] * 4
    decimals = max(2 - math.floor(math.log10(d_s.total or 1)), 0)  # So that they visibly add up.
    parts = d_s.error, d_s.own.systematic, d_s.published_error, d_s.total
    return [f"{each:.{decimals}f}" for each in parts]


def beside_paper(dimension: int, results: Results) -> list[str]:
    """For each tree, our d_s from r(s) and the paper's."""
    pairs = ((d_s_of(results, tree), published.text_of(tree, dimension)) for tree in TREES)
    return [cell for ours, paper in pairs for cell in (estimate_text(ours), paper or NOTHING)]


def answers(summary: Summary) -> Table:
    header = ["d", "d_s", "method", "delta", "d_min", "curves", "sigmas apart", "source of d_min"]
    header += ["paper", "core-hours"]
    media = [part.medium for each in summary.dimensions.values() for part in each.parts]
    names_lattices = not all(medium.is_default for medium in media)
    rows = []
    for d, each in summary.dimensions.items():
        d_min = each.detour and each.detour.d_min
        paper = published.text_of(MAIN_TREE, d) or NOTHING
        row = [str(d), *answer_cells(each), d_min.source if d_min else NOTHING, paper, _hours(each)]
        rows.append(row + [", ".join(part.medium.label for part in each.parts)] * names_lattices)
    header += ["lattices"] * names_lattices
    return Table("The answer, with all errors in quadrature", header, rows)


def errors(summary: Summary) -> Table:
    rows = [[str(d), *error_cells(each)] for d, each in summary.dimensions.items() if each.answer]
    header = ["d", "noise", "corrections to scaling", "published values", "total"]
    return Table("The answer's errors, which add in quadrature", header, rows)


def lengths(summary: Summary) -> Table:
    rows = []
    for d, each in summary.dimensions.items():
        if fit := each.lengths:
            row = [str(d), estimate_text(each.self_contained)]
            for name, found in fit.hidden.items():
                known = known_of(each).get(name)
                row += _beside_known(found, known.text if known else None)
            rows.append(row)
    hidden = (x for name in published.SYMBOLS.values() for x in (name, "known", "sigmas"))
    title = "The four lengths: d_s from no published value, and each exponent from the other two"
    return Table(title, ["d", "self-contained d_s", *hidden], rows)


def detour_fits(summary: Summary) -> Table:
    rows = [
        [
            str(d),
            *map(estimate_text, fit.estimates.values()),
            errors_apart(fit.delta),
            f"{fit.chi2:.1f}/{fit.dof:.1f}",
            *map(estimate_text, map(fit.refits.get, REFITS)),
        ]
        for d, each in summary.dimensions.items()
        if (fit := each.detour)
    ]
    header = ["d", "delta from all paths", "from the loop", "from both (stat)(sys)", "chi2/dof"]
    header += ["without 2 smallest sizes", "without 2 largest"]
    return Table("The detours' fits", header, rows)


def routes(summary: Summary) -> Table:
    rows = [
        [
            str(d),
            estimate_text(each.detour and each.detour.d_s),
            errors_apart(fit.rest),
            estimate_text(fit.d_s),
            f"{check.sigmas:.1f}" if (check := each.checks.get("routes")) else NOTHING,
        ]
        for d, each, fit in _backbones(summary)
    ]
    header = ["d", "d_s from delta", "Y's slope (stat)(sys)", "d_s from Y", "sigmas apart"]
    return Table("Two plain routes to d_s", header, rows)


def backbone_exponents(summary: Summary) -> Table:
    rows = []
    for d, each, fit in _backbones(summary):
        row = [str(d)]
        for name, ours in (("d_backbone", fit.d_backbone), ("d_red", fit.d_red)):
            known = known_of(each).get(name)
            row += _beside_known(ours, known.text if known else None)
        rows.append(row)
    header = ["d", "d_B", "known", "sigmas", "d_red", "known 1/nu", "sigmas"]
    return Table("The backbone and the red edges, given the published d_min", header, rows)


def ratios(summary: Summary) -> Table:
    rows = []
    for d, _, fit in _backbones(summary):
        if fit.ratios:
            row = [str(d), "{} to {}".format(*fit.ratios.sizes)]
            for name, ratio in fit.ratios.by_name.items():
                expected = str(SINGLE_LOOPS[name]) if d >= SINGLE_LOOPS_FROM else None
                row += [estimate_text(ratio), sigmas_text(ratio, expected)]
            rows.append(row)
    header = ["d", "L", "red / tree", "sigmas from 3", "backbone / tree", "sigmas from 9"]
    return Table(
        "Ratios of slopes at the largest sizes, with their drift in their errors", header, rows
    )


def checks(summary: Summary) -> Table:
    def cell(check: Check | None) -> str:
        return f"{check.sigmas:.1f}{'' if check.agrees else ', FAILS'}" if check else NOTHING

    found = {d: each.checks for d, each in summary.dimensions.items()}
    rows = [
        [*subjects, *(cell(each.get(name)) for each in found.values())]
        for name, subjects in SUBJECTS.items()
        if any(name in each for each in found.values())
    ]
    return Table("Checks, in sigmas", ["of", "against", *(f"d = {d}" for d in found)], rows)


def curves(summary: Summary) -> Table:
    rows = [
        [str(d), estimate_text(each.answer), *beside_paper(d, each), _hours(each)]
        for d, each in summary.dimensions.items()
    ]
    header = ["d", "answer", *(name for tree in TREES for name in (tree, "paper")), "core-hours"]
    return Table("The answer, and each tree's d_s beside the paper's Table I", header, rows)


def methods(summary: Summary) -> Table:
    rows = []
    for d, each in summary.dimensions.items():
        if not (tree := each.main_tree).pairs:
            continue
        pair, limits = tree.pairs[-1], (tree.extrapolation, tree.extrapolation_free)
        row = [str(d), f"{estimate_text(pair.d_s)} at {pair.sizes[0]:g}, {pair.sizes[1]:g}"]
        row += [estimate_text(limit and limit.limit) for limit in limits]
        of_global = [NOTHING] * 4
        if fit := tree.global_fit:
            of_global = [estimate_text(fit.d_s), estimate_text(fit.correction_exponent)]
            of_global += [f"{fit.s_min:g}", f"{fit.chi2:.0f}/{fit.dof:.0f}"]
        rows.append(row + of_global)
    header = ["d", "largest pair", "pairs, lambda fixed", "pairs, lambda free", "global fit"]
    header += ["its lambda", "its s_min", "its chi2/dof"]
    return Table("The two-step tree by each method, with statistical errors only", header, rows)


def differences(summary: Summary) -> Table:
    rows = []
    for d, each in summary.dimensions.items():
        repeats_a_tree = not (each.answer and each.answer.method in FROM_LOOP)
        for name in TREES if repeats_a_tree else ["answer", *TREES]:
            if ours := d_s_of(each, name):
                cells = [
                    f"{number_text(e.sigmas, '+.1f')} from {e.known.text}" if e else NOTHING
                    for e in comparisons(each, name).values()
                ]
                rows.append([str(d), name, errors_apart(ours), ours.method, *cells])
    header = ["d", "of", "d_s(stat)(sys)", "method", "paper", "lower bound d_min", "Fehr et al."]
    return Table("Differences from published values, in sigmas", header, rows)


def cross_checks(summary: Summary) -> Table:
    limits = {d: each.cross_check_limits for d, each in summary.dimensions.items()}
    names = [name for name in ("d_min", "d_f", "p_c") if any(name in e for e in limits.values())]
    rows = []
    for d, found in limits.items():
        row = [str(d), estimate_text(found.get("loop"))]
        for name in names:
            # With logarithms or on a torus above d = 6, lengths and masses miss their exponents.
            known = None if obstacle_of(summary.dimensions[d]) else published.text_of(name, d)
            if name == "p_c":  # Each lattice has its own, so several together have none.
                medium = summary.dimensions[d].medium
                known = published.threshold_text(medium) if name in found else None
            row += _beside_known(found.get(name), known)
        rows += [row] * bool(found)
    header = ["d", "d_s from the loop", *(x for name in names for x in (name, "known", "sigmas"))]
    return Table("Cross-checks, which use no r(s)", header, rows)


def whole_lattice(summary: Summary) -> Table:
    rows = []
    for d, each in summary.whole_lattice.items():
        answer, critical = each.answer, each.critical
        own = estimate_text(answer) + ", effective" * bool(answer and answer.effective)
        found = each.main_tree.d_s, critical and critical.d_s, critical and critical.difference
        sigmas = number_text(critical and critical.sigmas, "+.1f")
        rows.append([str(d), own, *map(estimate_text, found), sigmas, _hours(each)])
    header = ["d", "whole lattice", "its curves", "critical cluster", "difference", "sigmas"]
    return Table("d_s on the whole lattice's tree", [*header, "core-hours"], rows)


def epsilon(summary: Summary) -> Table:
    rows = []
    for name, fit in summary.epsilon_fits.items():
        if fit:
            a = ["-1/7", NOTHING]
            if name == "free":
                a = [estimate_text(fit.a), sigmas_text(fit.a, str(published.JACKSON_READ_SLOPE))]
            papers_a, *papers_rest = published.PAPER_FITS[name]
            rows.append([f"a {name}", *a, estimate_text(fit.b), f"{fit.chi2:.2f}/{fit.dof}"])
            rows.append([f"paper, a {name}", papers_a, NOTHING, *papers_rest])
    title = "Fits of d_s = 2 + a eps + b eps^2 to the answers, with eps = 6 - d > 0"
    return Table(title, ["fit", "a", "sigmas from -1/7", "b", "chi2/dof"], rows)


def _backbones(summary: Summary) -> list[tuple[int, Results, BackboneFit]]:
    return [(d, each, each.backbone) for d, each in summary.dimensions.items() if each.backbone]


def _beside_known(ours: Estimate | None, known: str | None) -> list[str]:
    return [estimate_text(ours), known or NOTHING, sigmas_text(ours, known)]


def _hours(results: Results) -> str:
    return f"{results.cpu_seconds / 3600:.3g}"
