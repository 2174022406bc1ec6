"""The tables that only a joint analysis has."""

from dataclasses import replace

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.report import tables
from mpirun_mst.report.notation import NOTHING, errors_apart, estimate_text
from mpirun_mst.report.tables import Results, Table
from mpirun_mst.report.verdict import METHODS

_MOST_SEEDS = 4


def overview(results: Results) -> list[Table]:
    return [
        _runs(results),
        tables.detours_table(results),
        tables.backbone_table(results),
        _lattices(results),
        _distances(results),
    ]


def details(results: Results) -> list[Table]:
    """Those of each lattice by itself."""
    found = []
    for each in results["lattices"]:
        own = [
            tables.cross_checks_table(each),
            tables.moments_table(each),
            tables.sizes_table(each),
        ]
        if len(results["lattices"]) > 1:
            own = [tables.checks_table(each), tables.backbone_table(each), *own]
        label = Medium.of(each).label
        found += [replace(table, title=f"{table.title}, on {label}") for table in own]
    return found


def _lattices(results: Results) -> Table:
    rows = [
        [
            Medium.of(each).label,
            *_answer_cells(each["answer"]),
            errors_apart(each["detour"]["delta"]) if each["detour"] else NOTHING,
            errors_apart(each["backbone"]["slopes"]["rest"]) if each["backbone"] else NOTHING,
            f"{each['weight']:.2f}",
        ]
        for each in results["lattices"]
    ]
    header = ["lattice", "d_s", "from", "delta (stat)(sys)", "Y's slope", "weight"]
    return Table("Each lattice's answer", header, rows)


def _distances(results: Results) -> Table:
    rows = [[*each["lattices"], f"{each['sigmas']:.1f}"] for each in results["distances"]]
    return Table("Distances between the lattices", ["of", "from", "sigmas"], rows)


def _runs(results: Results) -> Table:
    rows = []
    for run in results["runs"]:
        seeds, sizes = list(map(str, run["seeds"])), run["sizes"]
        rows.append(
            [
                Medium(results["dimension"], run["lattice"], run["disorder"]).label,
                ", ".join(seeds) if len(seeds) <= _MOST_SEEDS else f"{len(seeds)} seeds",
                f"{sizes[0]} to {sizes[-1]}" if sizes[1:] else str(sizes[0]),
                f"{run['cpu_seconds'] / 3600:.2g}",
                *_answer_cells(run["answer"]),
            ]
        )
    header = ["lattice", "seeds", "sizes", "core-hours", "its own d_s", "from"]
    return Table("Runs", header, rows)


def _answer_cells(answer: Results | None) -> list[str]:
    return [estimate_text(answer), METHODS[answer["method"]] if answer else NOTHING]
