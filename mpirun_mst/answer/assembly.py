"""The one path from means to an answer. A single run is a joint analysis of one lattice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mpirun_mst.analysis import fit_means
from mpirun_mst.analysis.remarks import Remark
from mpirun_mst.answer.checks import disagreement
from mpirun_mst.answer.conclusion import with_answer
from mpirun_mst.answer.findings import known_lengths, known_of
from mpirun_mst.answer.joining import across_lattices, with_members
from mpirun_mst.answer.loop_table import loop_table
from mpirun_mst.results.whole import JoinedRun, Results


class Measured(NamedTuple):
    """All the samples on one lattice, before their means are fitted."""

    results: Results
    """With `sizes`, and the `trees` as far as r(s) gives them."""
    remarks: Sequence[Remark] = ()


def answer_from(lattices: Sequence[Measured], runs: Sequence[JoinedRun] = ()) -> Results:
    """`runs` are the saved results that these were pooled from, if any. They go on record."""
    parts = []
    for results, earlier in lattices:
        remarks: list[Remark] = []
        fitted = replace(_with_fits(results, remarks), loop_table=loop_table(results))
        parts.append(with_answer(fitted, [*remarks, *earlier]))
    return with_members(across_lattices(parts), parts, runs)


def with_new_fits(saved: Results) -> Results:
    """One lattice's saved results with today's fits, answer and checks. Other remarks are kept."""
    new = with_answer(_with_fits(saved, []))
    outdated = [disagreement(name, check) for name, check in saved.checks.items()]
    kept = [each for each in saved.warnings if each not in (*outdated, *new.warnings)]
    return replace(new, warnings=new.warnings + kept, notes=saved.notes, advice=None)


def _with_fits(results: Results, remarks: list[Remark]) -> Results:
    medium = results.dimension, results.medium.disorder
    known = known_lengths(known_of(results), results.kind, results.medium.dimension)
    fits = fit_means(results.sizes, results.trees, remarks, *medium, known)
    # A cross-check that had a key keeps it, as None if it can no longer be made.
    checks = dict.fromkeys(results.cross_checks) | fits.cross_checks
    return replace(results, **{**fits._asdict(), "cross_checks": checks})
