"""The means at each size: of the by-products, the built-in groups and users' quantities."""

from collections.abc import Callable, Mapping
from itertools import zip_longest

from mpirun_mst.report.tables import Table
from mpirun_mst.results.notation import (
    NOTHING,
    at_any_scale,
    errors_apart,
    estimate_text,
    number_text,
)
from mpirun_mst.results.sizes import OwnMean
from mpirun_mst.results.whole import OwnQuantity, Results

_MOST_ELEMENTS = 100


def sizes(results: Results) -> Table:
    means = {size: each.by_products | each.detours for size, each in results.sizes.items()}
    names = list({name: None for each in means.values() for name, mean in each.items() if mean})
    has_detours = any(each.detour for each in results.sizes.values())
    rows = [
        [
            str(size),
            number_text(each.samples, ",d"),
            *[f"{each.detour_samples:,d}"] * has_detours,
            str(each.batches),
            number_text(each.cpu_seconds, ",.1f"),
            *(estimate_text(means[size].get(name)) for name in names),
        ]
        for size, each in results.sizes.items()
    ]
    header = ["L", "samples", *["with detours"] * has_detours, "batches", "core-seconds"]
    header += [name.replace("_", " ") for name in names]
    return Table("Sizes", header, rows, is_detail=True)


def groups(results: Results) -> list[Table]:
    """One for each built-in group beside the detours, which are in the table of sizes."""
    tables = []
    for group in dict.fromkeys(name for each in results.sizes.values() for name in each.groups):
        by_size = {size: e.groups[group] for size, e in results.sizes.items() if group in e.groups}
        names = list(next(iter(by_size.values())).means)
        rows = [
            [str(size), f"{each.samples:,d}", *map(estimate_text, map(each.means.get, names))]
            for size, each in by_size.items()
        ]
        title = f"{'Mean logarithms' if group == 'backbone' else 'Means'} of the {group}"
        tables.append(Table(title, ["L", "samples", *names], rows, is_detail=True))
    return tables


def observables(results: Results) -> Table:
    return _exponents("Your observables", results, lambda each: each.own_observables)


def derived(results: Results) -> Table:
    return _exponents("Your derived quantities", results, lambda each: each.own_derived)


def _exponents(title: str, results: Results, own: Callable[[Results], list[OwnQuantity]]) -> Table:
    rows, of_lattices = [], [each for part in results.parts for each in own(part)]
    for name, fit, _ in own(results):
        means = (item for each in of_lattices if each.name == name for item in each.means.items())
        size, found = max(means, key=lambda item: item[0])
        cells = _cells(found)
        mean = f"{len(cells)} numbers" if found.is_sequence else cells[0]
        goodness = f"{fit.chi2:.1f}/{fit.dof:.1f}" if fit.exponent else NOTHING
        exponent = estimate_text(fit.exponent), errors_apart(fit.exponent)
        rows.append([name, *exponent, goodness, str(size), mean])
    header = ["name", "exponent", "(stat)(sys)", "chi2/dof", "largest L", "mean there"]
    return Table(title, header, rows)


def of_own(title: str, by_size: Mapping[float, OwnMean]) -> Table:
    """A row for each size or, of a sequence, for each element."""
    columns = [[f"{found.samples:,d}", *_cells(found)] for found in by_size.values()]
    if not any(found.is_sequence for found in by_size.values()):
        rows = [[str(size), *cells] for size, cells in zip(by_size, columns, strict=True)]
        return Table(title, ["L", "samples", "mean"], rows, is_detail=True)
    labels = ["samples", *map(str, range(max(map(len, columns)) - 1))]
    rows = [list(row) for row in zip_longest(labels, *columns, fillvalue=NOTHING)]
    if len(rows) > 1 + _MOST_ELEMENTS:
        title += f": the first {_MOST_ELEMENTS}. results.json has all"
    header = ["element", *(f"L = {size}" for size in by_size)]
    return Table(title, header, rows[: 1 + _MOST_ELEMENTS], is_detail=True)


def _cells(found: OwnMean) -> list[str]:
    return [at_any_scale(each.value, each.error) for each in found.elements]
