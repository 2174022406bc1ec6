"""The tables of the docs: the studies here, and those of the `summary` command."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
from published_plan import PIECES, PIECES_IN, config_of, planned
from published_runs import (
    CONFIGS,
    DIMENSIONS,
    EVERY_DIMENSION,
    OF_CURVES,
    ROOT,
    finished,
    joined,
    joint,
    lattice_in,
    results,
    runs_in,
    summary,
)

from mpirun_mst.answer import published
from mpirun_mst.answer.lattices import best_of, by_lattice
from mpirun_mst.answer.loop_table import loop_table
from mpirun_mst.declarations.medium import LATTICES, Medium
from mpirun_mst.report.tables import Table
from mpirun_mst.report.tables.summary import beside_paper, sigmas_text, summary_tables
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


def headline() -> Rows:
    yield ["d", "d_s", *KINDS, "paper"]
    for d in DIMENSIONS:
        own = (answer_text(lattice_in(joint(d), *kind)) for kind in KINDS.values())
        yield [d, f"**{answer_text(joint(d))}**", *own, published.text_of("two_step", d)]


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
    header = ["d", "lattice", "largest L", "core-hours", "d_s", "weight", "from the joint value"]
    yield [*header, "from the furthest", "worst check"]
    for d in DIMENSIONS:
        for part in joint(d).lattices:
            label, own = part.medium.label, by_lattice(joint(d))[part.medium.label].d_s.own
            name, check = max(part.checks.items(), key=lambda item: item[1].sigmas)
            yield [
                *(d, label, max(map(int, part.sizes)), f"{part.cpu_seconds / 3600:.2f}"),
                *(answer_text(part), f"{part.weight:.2f}"),
                f"{(own.value - joint(d).answer.value) / own.total:+.1f}".replace("-0.0", "+0.0"),
                f"{max(e.sigmas for e in joint(d).distances if label in e.lattices):.1f}",
                f"`{name}`, {check.sigmas:.1f}{'' if check.agrees else ', FAILS'}",
            ]


def forecasts() -> Rows:
    header = ["d", "lattice", "pieces drawn", "core-hours forecast", "spent", "total forecast"]
    yield [*header, "found", "d_s"]
    for d, count in PIECES_IN.items():
        # `init` writes its forecast at the top of the config.
        pattern = r"error of about (\S+)\.\n# Cost: +about (\S+)"
        total, hours = re.search(pattern, config_of(d).read_text("utf-8")).groups()
        if drawn := [name for name in runs_in(d) if name in (piece.name for piece in PIECES)]:
            alone = joined(*drawn)
            yield [
                *(d, planned(d).medium.usual_name, f"{len(drawn)} of {count}"),
                *(hours, f"{alone.cpu_seconds / 3600:.2f}"),
                *(total, f"{alone.answer.total:.5f}", answer_text(alone)),
            ]


def hidden_pulls() -> Rows:
    yield ["predictions", "rms pull", "largest"]
    checks = (each.checks.items() for d in DIMENSIONS for each in joint(d).lattices)
    pulls = [check.sigmas for each in checks for name, check in each if name.startswith("hidden")]
    yield [len(pulls), f"{np.sqrt(np.mean(np.square(pulls))):.1f}", f"{max(pulls):.1f}"]


def sharper() -> Rows:
    yield ["d", "exponent", "ours", "published"]
    for d in DIMENSIONS:
        for name, ours in joint(d).lengths.hidden.items():
            known = published.known_in(d, {}).get(name)
            if not known or ours.total < known.estimate.error:
                theirs = known.text if known else "none that is precise"
                yield [d, published.SYMBOLS[name], f"**{estimate_text(ours)}**", theirs]


def usual_fits() -> Rows:
    smallest = 8, 16, 32, 64
    yield ["d", "lattice", "y", *(f"from L = {size}" for size in smallest)]
    for d in DIMENSIONS:
        for part in (lattice_in(joint(d), name) for name in LATTICES):
            table = loop_table(part)
            cells = {
                row.smallest_size: f"{estimate_text(row.exponent)}, {row.chi2:.0f}/{row.dof}"
                for row in table.rows
                if row.converged
            }
            found = (cells.get(size, NOTHING) for size in smallest)
            yield [d, part.medium.usual_name, *table.form.corrections, *found]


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
    configs = CONFIGS | {piece.name: piece.config for piece in PIECES}
    for name in filter(configs.get, finished()):
        folder = configs[name].parent.relative_to(ROOT).as_posix()
        hours.setdefault(folder, []).append(results(name).cpu_seconds / 3600)
    yield from ([f"`{name}`", len(each), f"{sum(each):.2f}"] for name, each in hours.items())


def curves() -> Rows:
    """Of single runs, since a joint analysis does not pool r(s)."""
    yield ["d", "two-step tree", "paper", "Prim tree", "paper", "core-hours"]
    for run in map(results, OF_CURVES):
        yield [run.dimension, *beside_paper(run.dimension, run), f"{run.cpu_seconds / 3600:.2f}"]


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
        *(headline, error_budget, lattices, forecasts, hidden_pulls, sharper, usual_fits),
        *(ratios, seven, moments, thresholds, cost, curves, mismatches, blind),
    )
}


@cache
def tables_of_summary() -> dict[str, Table]:
    return summary_tables(summary())


def table_named(name: str) -> Table:
    if name not in STUDIES:
        return tables_of_summary()[name]
    header, *rows = (list(map(str, row)) for row in STUDIES[name]())
    return Table(name, header, rows)
