"""Who took part in a joint analysis."""

from mpirun_mst.report.tables import Table
from mpirun_mst.report.verdict import METHODS
from mpirun_mst.results.notation import NOTHING, errors_apart, estimate_text, number_text
from mpirun_mst.results.whole import Answer, Results

_MOST_SEEDS = 4


def runs(results: Results) -> Table:
    rows = []
    for run in results.runs:
        seeds = list(map(str, run.seeds))
        rows.append(
            [
                results.medium_of(run).label + ", published" * run.is_published,
                ", ".join(seeds) if len(seeds) <= _MOST_SEEDS else f"{len(seeds)} seeds",
                _span(run.sizes),
                f"{run.cpu_seconds / 3600:.2g}",
                *_answer_cells(run.answer),
            ]
        )
    header = ["lattice", "seeds", "sizes", "core-hours", "its own d_s", "from"]
    return Table("Runs", header, rows)


def shares(results: Results) -> Table:
    rows = [
        [
            "published" if whose == "published" else "your sources",
            _span(each.sizes),
            f"{each.samples:,d}",
            f"{each.cpu_seconds / 3600:.2g}",
            *_answer_cells(each.answer),
        ]
        for whose, each in results.shares.items()
    ]
    header = ["whose", "sizes", "samples", "core-hours", "d_s from these alone", "from"]
    return Table("The samples behind the answer", header, rows)


def answers(results: Results) -> Table:
    rows = [
        [
            each.medium.label,
            *_answer_cells(each.answer),
            errors_apart(each.detour and each.detour.delta),
            errors_apart(each.backbone and each.backbone.rest),
            number_text(each.weight, ".2f"),
        ]
        for each in results.lattices
    ]
    header = ["lattice", "d_s", "from", "delta (stat)(sys)", "Y's slope", "weight"]
    return Table("Each lattice's answer", header, rows)


def distances(results: Results) -> Table:
    rows = [[*each.lattices, f"{each.sigmas:.1f}"] for each in results.distances]
    return Table("Distances between the lattices", ["of", "from", "sigmas"], rows)


def _span(sizes: list[int]) -> str:
    return " to ".join(map(str, dict.fromkeys(sizes[:1] + sizes[-1:]))) or NOTHING


def _answer_cells(answer: Answer | None) -> list[str]:
    return [estimate_text(answer), METHODS[answer.method] if answer else NOTHING]
