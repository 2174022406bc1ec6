"""Which part of an answer is whose, where our published means were joined to a user's."""

from dataclasses import replace

from mpirun_mst.answer.checks import check_between, disagreement
from mpirun_mst.answer.lattices import best_of
from mpirun_mst.results.whole import Results, Share


def with_shares(joint: Results, given: Results, published: Results | None) -> Results:
    """The other two are analyses of each side alone. They check each other."""
    joint = replace(joint, shares={"given": _share(given), "published": _share(published)})
    first, second = (side and best_of(side) for side in (given, published))
    if not (first and second):
        return joint
    check = check_between(first.d_s, second.d_s)
    failed = [] if check.agrees else [disagreement("shares", check)]
    return replace(joint, checks=joint.checks | {"shares": check}, warnings=failed + joint.warnings)


def _share(side: Results | None) -> Share:
    parts = side.parts if side else []
    counts = [(size, count) for part in parts for size, count in part.samples.items() if count]
    if not (side and counts):
        return Share(0, 0.0, [], None)
    sizes = sorted({size for size, _ in counts})
    return Share(sum(count for _, count in counts), side.cpu_seconds, sizes, side.answer)
