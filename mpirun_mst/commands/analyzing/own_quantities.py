"""Users' observables and derived quantities in a joint analysis."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mpirun_mst.analysis.remarks import Remark, Subject, warning
from mpirun_mst.commands.analyzing.deriving import Derivable, with_derived
from mpirun_mst.commands.analyzing.given import is_saved
from mpirun_mst.commands.analyzing.sources import Source
from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.measured.expressions import BadExpression, parse_all
from mpirun_mst.results.whole import Results
from mpirun_mst.storage.runs import identities_of, load_run
from mpirun_mst.user_io.text import quoted


def with_own_quantities(
    sources: Sequence[Source], derived: dict[str, str], remarks: list[Remark]
) -> list[Source]:
    """With only those observables that can be pooled, and with these derived quantities."""
    parts = [(source, part) for source in sources for part in _with_batches(source, bool(derived))]
    unlike = _unlike([(source, part.results) for source, part in parts])
    for formula, expression in parse_all(derived).items():
        for name in (mean.name for mean in expression.means if mean.name in unlike):
            raise BadExpression(formula, f"{quoted(name)} cannot be pooled: {unlike[name]}")
    for name, why in sorted(unlike.items()):
        remarks.append(warning(f"it is left out, since {why}").about(Subject("observable", name)))
    kept = [part._replace(results=_without(part.results, {*unlike})) for _, part in parts]
    done = iter(with_derived(kept, derived, remarks))
    return [source._replace(parts=[next(done) for _ in source.parts]) for source in sources]


def _with_batches(source: Source, wants_batches: bool) -> list[Derivable]:
    if is_saved(source.path) or not (wants_batches or source.results.observables):
        return [Derivable(part) for part in source.parts]
    (part,), run = source.parts, load_run(source.path)
    # Saved results may be older than the run's record of its functions.
    part = replace(part, functions=identities_of(run.sizes.values()))
    sizes = [size for size in run.sizes if wants_batches and size in part.sizes]
    return [Derivable(part, [replace(run.sizes.pop(size).means(), curves={}) for size in sizes])]


def _unlike(parts: Sequence[tuple[Source, Results]]) -> dict[str, str]:
    """The names that may stand for two functions, and why."""
    unlike = {}
    seen: dict[str, dict[Medium, tuple[str, Identity]]] = defaultdict(dict)
    for source, part in parts:
        for name in part.observables:
            ours = part.functions.get(name, Identity())
            for medium, (other, theirs) in seen[name].items():
                if why := _difference(theirs, ours, medium == part.medium):
                    unlike[name] = f"{other} and {source.name} {why}"
            first, known = seen[name].get(part.medium, (source.name, ours))
            seen[name][part.medium] = first, known | ours
    return unlike


def _difference(first: Identity, second: Identity, is_same_lattice: bool) -> str | None:
    if not first.is_comparable(second):
        return "do not both record its function. Give their folders, after a `run` of each"
    if not is_same_lattice:  # Each has witnesses of its own, so only the source is left.
        first = replace(first, witnesses=first.witnesses and {})
    how = first.difference(second)
    return how and f"have two functions under that name: {how}"


def _without(results: Results, names: set[str]) -> Results:
    def rest(entries: dict[str, Any]) -> dict[str, Any]:
        return {name: each for name, each in entries.items() if name not in names}

    sizes = {size: replace(e, observables=rest(e.observables)) for size, e in results.sizes.items()}
    return replace(results, sizes=sizes, functions=rest(results.functions))
