"""`analysis.derived` at each size: from the batches, or else from what saved results hold."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mpirun_mst.analysis.derived import NeedsBatches, Undefined, derive, located
from mpirun_mst.analysis.remarks import NoFit, Remark, Subject, listed, note, warning
from mpirun_mst.analysis.size_means import as_data
from mpirun_mst.measured.expressions import BadExpression, Expression, parse_all, require_means
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.sizes import DerivedMean
from mpirun_mst.results.whole import Results


class Derivable(NamedTuple):
    """One lattice of one source."""

    results: Results
    batches: Sequence[SizeData] = ()
    """Each size's, if the samples are at hand."""


_Faults = dict[tuple[type[NoFit], str], list[float]]
"""Why a quantity has no value, and at which sizes."""


def with_derived(
    parts: Sequence[Derivable],
    texts: Mapping[str, str],
    remarks: list[Remark],
    only: str | None = None,
) -> list[Results]:
    """Each part with these derived quantities, and no others, at the sizes that give them.

    If `only` names one, the rest serve just as its parts.
    """
    expressions = {name: e for name, e in parse_all(texts).items() if only in (None, name)}
    data = [_data_of(part) if texts else {} for part in parts]
    observables = require_measured(expressions, [e for each in data for e in each.values()], texts)
    found: list[dict[float, dict[str, DerivedMean]]] = [defaultdict(dict) for _ in parts]
    earlier = [parse_all(part.results.analysis.derived) for part in parts]
    for name, expression in expressions.items():
        faults: _Faults = defaultdict(list)
        for (results, batches), sizes, old, values in zip(parts, data, earlier, found, strict=True):
            for size, entry in sizes.items():
                if (means := located(expression, entry, observables)) is None:
                    continue
                saved = results.sizes[size].derived.get(name)
                is_kept = not batches and old.get(name) == expression
                try:
                    if is_kept and saved and saved.means.keys() == {*map(str, means)}:
                        values[size][name] = saved
                    else:
                        samples = results.sizes[size].samples or 0
                        values[size][name] = derive(expression, size, means, samples)
                except NoFit as fault:
                    faults[type(fault), str(fault)].append(size)
        has_values = any(name in each for values in found for each in values.values())
        remarks += _about(name, faults, has_values)
    return [_holding(part.results, texts, each) for part, each in zip(parts, found, strict=True)]


def require_measured(
    expressions: Mapping[str, Expression], data: Iterable[SizeData], defined: Iterable[str]
) -> set[str]:
    """Refuse a formula whose means no size has. Gives the names of the user's observables.

    The message offers the names that are `defined` too.
    """
    built_in = dict.fromkeys(filter(None, defined))
    lengths: dict[str, int] = {}
    for entry in data:
        built_in |= dict.fromkeys(entry.built_in_names)
        for name, means in entry.observables.items():
            lengths[name] = max(lengths.get(name, 0), len(means.names))
    require_means(expressions, built_in, lengths)
    return {*lengths}


def _data_of(part: Derivable) -> dict[float, SizeData]:
    at_hand = {entry.size: entry for entry in part.batches}
    return {size: at_hand.get(size) or as_data(size, e) for size, e in part.results.sizes.items()}


def _about(name: str, faults: _Faults, has_values: bool) -> list[Remark]:
    """Raises if the formula is at fault, and not just too few samples."""
    remarks = []
    for (kind, why), sizes in faults.items():
        if kind is NeedsBatches and not has_values:
            raise BadExpression(name, f"{why}: give the run's folder")
        if kind is Undefined and not has_values:
            raise BadExpression(name, f"{why}, at every size")
        if kind is NeedsBatches:
            remarks.append(note(f"it leaves out the samples of some sources: {why}"))
        else:
            remarks.append(warning(f"no value at size {listed(sorted({*sizes}))}: {why}"))
    if not (has_values or faults):
        remarks.append(warning("no value: no run has all its means at one size"))
    return [remark.about(Subject("observable", name)) for remark in remarks]


def _holding(
    results: Results, texts: Mapping[str, str], values: Mapping[float, dict[str, DerivedMean]]
) -> Results:
    return replace(
        results,
        sizes={size: replace(e, derived=values.get(size, {})) for size, e in results.sizes.items()},
        analysis=results.analysis.model_copy(update={"derived": dict(texts)}),
    )
