"""What a report holds, and in which order. To show something new, add a line to `_sections`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from mpirun_mst.declarations.models import TREE_TITLES
from mpirun_mst.report.figures import correlations, observables
from mpirun_mst.report.figures import curve_fits as curve_figures
from mpirun_mst.report.figures import series as series_figures
from mpirun_mst.report.figures.writing import Figures
from mpirun_mst.report.tables import Table, answer, curve_fits, fits, lattices, means, series
from mpirun_mst.results.whole import OwnQuantity, Results

OF_A_TREE = (
    curve_figures.collapse,
    curve_figures.distribution,
    curve_figures.extrapolation,
    curve_figures.global_residuals,
    curve_figures.global_variants,
    curve_figures.pair,
    curve_figures.cutoffs,
    correlations.fluctuations,
    correlations.correlation_matrix,
    correlations.correlation_length,
)
_TITLES = {**TREE_TITLES, "data": ""}


def _sections(results: Results) -> Iterator[Table | Figures]:
    """Each says itself whether it applies: a table by having rows, a figure by being drawn."""
    yield lattices.shares(results)
    yield fits.of_loop(results)
    yield answer.checks(results)
    yield lattices.runs(results)
    yield lattices.answers(results)
    yield lattices.distances(results)
    yield Figures("all lattices", "", "lattices", series_figures.OF_LATTICES, results)

    yield series.lengths(results)
    yield Figures("four lengths", "", "lengths", series_figures.OF_LENGTHS, results.lengths)
    yield series.detours(results)
    yield Figures("detours", "detours", "detour", series_figures.OF_DETOURS, results.detour)
    yield series.backbone(results)
    yield Figures("backbone", "backbone", "backbone", series_figures.OF_BACKBONE, results.backbone)
    yield Figures("backbone", "backbone", "backbone", [series_figures.ratios], results)
    yield Figures("series", "mean of ln s", "log_path", series_figures.OF_PATHS, results.log_path)

    yield curve_fits.pairs(results)
    yield curve_fits.methods(results)
    yield series.cross_checks(results)
    yield means.observables(results)
    yield means.derived(results)
    yield curve_fits.moments(results)
    yield means.sizes(results)
    yield from means.groups(results)

    yield from _of_own("observable", results.own_observables, results)
    yield from _of_own("derived", results.own_derived, results)
    for name, prefix in file_prefixes(results.trees_in_order).items():
        tree = results.trees[name]
        has_arrays = tree.collapse or tree.distributions  # Saved results have none.
        figures = Figures(name, _TITLES.get(name, name), prefix, OF_A_TREE, has_arrays and tree)
        yield figures
        if tree is results.main_tree:
            yield figures._replace(functions=[curve_figures.collapse_at_answer], fit=results)


def _of_own(kind: str, own: list[OwnQuantity], results: Results) -> Iterator[Table | Figures]:
    prefixes = file_prefixes((each.name for each in own), "own")
    for name, fit, by_size in own:
        drawn = not results.lattices and (fit, by_size)  # Each lattice draws its own.
        yield Figures(
            f"{kind} {name}", name, f"{kind}_{prefixes[name]}", [observables.means], drawn
        )
        formula = f" = {results.analysis.derived.get(name)}" * (kind == "derived")
        yield means.of_own(f"Means of {name}{formula}", by_size)


def tables_of(results: Results) -> list[Table]:
    """Those that apply. Each lattice's follow, as details, unless they repeat one of those."""
    tables = [each for each in _sections(results) if isinstance(each, Table) and each.rows]
    whole = list(tables)
    for lattice in results.lattices:
        for table in tables_of(lattice):
            if table not in whole:
                title = f"{table.title}, on {lattice.medium.label}"
                tables.append(replace(table, title=title, is_detail=True))
    return tables


def figures_of(results: Results) -> list[Figures]:
    """Each title ends with the dimension. Each lattice's files have its name in front."""
    where = str(results.medium) if results.model else ""
    figures = [each.titled(where) for each in _own_figures(results)]
    by_label = {lattice.medium.label: lattice for lattice in results.lattices}
    for label, prefix in file_prefixes(by_label).items():
        for each in _own_figures(by_label[label]):
            named = each._replace(heading=label, title=label, prefix=f"{prefix}_{each.prefix}")
            figures.append(named.titled(f"d = {results.dimension}"))
    return figures


def _own_figures(results: Results) -> list[Figures]:
    return [each for each in _sections(results) if isinstance(each, Figures)]


def file_prefixes(names: Iterable[str], unnamed: str = "tree") -> dict[str, str]:
    """For each of a user's names, one that is safe in a path and distinct on any file system."""
    prefixes: dict[str, str] = {}
    for name in names:
        prefix = re.sub(r"[^a-z0-9]+", "_", name.lower())[:40].strip("_") or unnamed
        while prefix in prefixes.values():
            prefix += f"_{len(prefixes) + 1}"
        prefixes[name] = prefix
    return prefixes
