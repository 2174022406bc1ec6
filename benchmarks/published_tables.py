"""The tables of the results pages: the studies here, and those of the `summary` command."""

from collections.abc import Iterator
from functools import cache

from published_runs import (
    CONFIGS,
    DIMENSIONS,
    EVERY_DIMENSION,
    OF_CURVES,
    RESULTS,
    ROOT,
    finished,
    joint,
    lattice_in,
    results,
    runs_in,
    summary,
)

from mpirun_mst.answer import published
from mpirun_mst.answer.lattices import best_of
from mpirun_mst.commands.analyzing.summarizing import summarize
from mpirun_mst.declarations.medium import LATTICES, Medium
from mpirun_mst.report.tables import Table
from mpirun_mst.report.tables.summary import sigmas_text, summary_tables
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.notation import (
    NOTHING,
    errors_apart,
    estimate_text,
)
from mpirun_mst.results.whole import Results

Rows = Iterator[list[object]]
KINDS = {name: (name, "bond") for name in LATTICES} | {"site disorder": ("hypercubic", "site")}


def answer_text(part: Results | None) -> str:
    return estimate_text(part and part.answer)


def distance_text(both: Results, *parts: Results | None) -> str:
    labels = {part.medium.label for part in parts if part}
    found = [each.sigmas for each in both.distances if {*each.lattices} == labels]
    return f"{found[0]:.1f}" if found else NOTHING


def headline() -> Rows:
    yield ["d", "d_s", *LATTICES, "sigmas apart", "site disorder", "paper"]
    for d in DIMENSIONS:
        first, second, site = (lattice_in(joint(d), *kind) for kind in KINDS.values())
        ours = f"**{answer_text(joint(d))}**", answer_text(first), answer_text(second)
        apart = distance_text(joint(d), first, second)
        yield [d, *ours, apart, answer_text(site), published.text_of("two_step", d)]


def error_budget() -> Rows:
    yield ["d", "noise", "corrections to scaling", "published", "total", "rests on"]
    for d in DIMENSIONS:
        d_s, known = best_of(joint(d)).d_s, published.known_in(d, {})
        parts = d_s.error, d_s.own.systematic, d_s.published_error, d_s.total
        values = ", ".join(f"{published.SYMBOLS[name]} = {known[name].text}" for name in d_s.shifts)
        yield [d, *(f"{each:.5f}" for each in parts), values]


def ratios() -> Rows:
    yield ["d", "lattice", "L", "red / tree", "backbone / tree"]
    for d in EVERY_DIMENSION:
        for part in filter(None, (lattice_in(joint(d), name) for name in LATTICES)):
            found = part.backbone.ratios
            sizes = "{} to {}".format(*found.sizes) if found else NOTHING
            both = (estimate_text(found and found.by_name[name]) for name in ("red", "backbone"))
            yield [d, part.medium.usual_name, sizes, *both]


def seven() -> Rows:
    yield ["exponent", "found", "exact", "sigmas"]
    fit, delta = joint(7).backbone, joint(7).detour.delta
    rows = ("δ", delta, "0"), ("d_B", fit.d_backbone, "2"), ("d_red", fit.d_red, "2")
    for name, found, exact in rows:
        yield [name, estimate_text(found), exact, sigmas_text(found, exact)]


def moments() -> Rows:
    """Curves are not pooled, so each lattice has those of its longest run that has moments."""
    yield ["d", "lattice", "q = 1", *(f"q = {q}, less that" for q in (-1, 2, 4)), "sigmas"]
    for d in DIMENSIONS:
        runs = [run for run in map(results, runs_in(d)) if "moments" in run.checks]
        for medium in (Medium(d, name) for name in LATTICES):
            if own := [run for run in runs if run.medium == medium]:
                run = max(own, key=tree_sites)
                tree, sigmas = run.trees["two_step"], run.checks["moments"].sigmas
                found = tree.moments["1"], *tree.moment_differences.values()
                yield [d, medium.usual_name, *map(estimate_text, found), f"{sigmas:.1f}"]


def tree_sites(run: Results) -> float:
    return sum(each.samples * each.by_products["prim_sites"].value for each in run.sizes.values())


def lattices() -> Rows:
    header = ["d", "lattice", "largest L", "core-hours", "δ (stat)(sys)", "Y's slope", "weight"]
    yield [*header, "curves", "its furthest check"]
    for d in DIMENSIONS:
        for part in joint(d).lattices:
            name, check = max(part.checks.items(), key=lambda item: item[1].sigmas)
            slopes = part.detour.delta, part.backbone.rest
            yield [
                *(d, part.medium.label, max(map(int, part.sizes))),
                f"{part.cpu_seconds / 3600:.2f}",
                *map(errors_apart, slopes),
                f"{part.weight:.2f}",
                estimate_text(part.trees["two_step"].d_s),
                f"`{name}`, {check.sigmas:.1f} sigmas{'' if check.agrees else ', FAILS'}",
            ]


def site_distances() -> Rows:
    yield ["d", *(f"from {name} bond" for name in LATTICES)]
    for d in DIMENSIONS:
        *bonds, site = (lattice_in(joint(d), *kind) for kind in KINDS.values())
        yield [d, *(distance_text(joint(d), site, bond) for bond in bonds)]


def thresholds() -> Rows:
    yield ["d", "lattice", "p_c found", "known", "sigmas"]
    for d in EVERY_DIMENSION:
        for part in joint(d).lattices:
            medium, found = part.medium, part.cross_check_limits.get("p_c")
            known = published.threshold_text(medium)
            sigmas = sigmas_text(found, known)
            yield [d, medium.label, estimate_text(found), known or NOTHING, sigmas]


def cost() -> Rows:
    yield ["configs", "runs", "core-hours"]
    hours: dict[str, list[float]] = {}
    for name in filter(CONFIGS.get, finished()):
        folder = CONFIGS[name].parent.relative_to(ROOT).as_posix()
        hours.setdefault(folder, []).append(results(name).cpu_seconds / 3600)
    yield from ([f"`{name}`", len(each), f"{sum(each):.2f}"] for name, each in hours.items())


def pairs(dimension: int) -> Rows:
    yield ["sizes", "d_s from the pair", "χ² over expected", "d_s from the loop"]
    loop = results(f"d{dimension}").cross_checks["loop"]
    by_area = {round(size**2): e for size, e in zip(loop.sizes, loop.values, strict=True)}
    for pair in results(f"d{dimension}").trees["two_step"].pairs:
        small, large = pair.sizes
        found = estimate_text(pair.d_s), f"{pair.chi2_ratio:.1f}"
        yield [f"{small:g}, {large:g}", *found, estimate_text(by_area[small * large])]


def mismatches() -> Rows:
    yield ["d", "L", "samples", "trees differ, %", "paper, %"]
    for d in DIMENSIONS:
        for size, entry in results(f"kruskal{d}").sizes.items():
            share = entry.by_products["two_step_differs"]
            percent = estimate_text(Estimate(100 * share.value, 100 * share.error))
            paper = published.text_of("two_step_differs", d) or NOTHING
            yield [d, size, f"{entry.samples:,}", percent, paper]


def blind() -> Rows:
    yield ["d", "d_s(stat)(sys)", "total error", "known", "sigmas"]
    for d, (known, _) in published.VALUES["uniform"].items():
        d_s = results(f"blind{d}").trees["data"].d_s
        yield [d, errors_apart(d_s), f"{d_s.total:#.2g}", known, sigmas_text(d_s, known)]


STUDIES = {
    table.__name__: table
    for table in (
        *(headline, error_budget, ratios, seven, moments),
        *(lattices, site_distances, thresholds, cost, pairs, mismatches, blind),
    )
}


@cache
def tables_of_summary() -> dict[str, Table]:
    """Those of r(s) are of single runs, and the others of the joint analyses."""
    of_curves = summary_tables(summarize(RESULTS / name for name in OF_CURVES))
    return summary_tables(summary()) | {name: of_curves[name] for name in ("curves", "methods")}


def table_named(name: str, *numbers: str) -> Table:
    if name not in STUDIES:
        return tables_of_summary()[name]
    header, *rows = (list(map(str, row)) for row in STUDIES[name](*map(int, numbers)))
    return Table(name, header, rows)
