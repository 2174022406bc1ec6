"""The one step that would improve an answer most. It reads no clock, so it repeats exactly."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from mpirun_mst.analysis.detours import LADDER
from mpirun_mst.analysis.remarks import listed
from mpirun_mst.analysis.series import sizes_fault
from mpirun_mst.answer.findings import known_of
from mpirun_mst.answer.lattices import best_of
from mpirun_mst.answer.published import SYMBOLS
from mpirun_mst.answer.routes import FROM_LOOP
from mpirun_mst.config.schema import MOST_BATCHES
from mpirun_mst.declarations.models import MODELS, WHOLE_MODEL
from mpirun_mst.measured.curves import Floats
from mpirun_mst.planning.ladder import (
    FEWEST_SAMPLES,
    count_text,
    ladder,
    least_top,
    rounded,
    share,
)
from mpirun_mst.report.next_step import RUN, step
from mpirun_mst.results.whole import Answer, Results
from mpirun_mst.sampling.capacity import most_samples
from mpirun_mst.trees.limits import largest_size, mean_sites

_MORE = 4
"""The steps are compared at this multiple of the work done."""
_WORTH_WORK = _WORTH_NEW_SIZES = 0.9
"""A step must lower the total by this factor, and new sizes must beat more samples by it."""
_MOST_NEW_SIZES = 3
_SAMPLES_AT_SMALL_SIZES = 100_000
_LEAST_CORE_HOURS = 0.1
"""Enough for `init` in any dimension."""
TO_FINISH = step("finish the run, which lacks some of its samples.", ["run", RUN])
_FAILED_CHECK = "which will show which side of a failed check moves."


def advice_for(results: Results, left_out: Collection[float] = ()) -> str | None:
    """For a run, it ends with a command. We cannot add to a table's samples.

    `left_out` are the sizes that the run has, but that were not analysed.
    """
    if not (model := results.kind):
        return _for_table(results)
    answer = results.answer
    if left_out and (advice := _taking_back(results, left_out)):
        return advice
    if answer and _has_failed_check(results):
        return _larger_sizes(results, f", {_FAILED_CHECK}")
    if answer and answer.effective:
        has_logarithms = model.has_logarithms(results.medium.dimension)
        cause = "removes the logarithms" if has_logarithms else "makes the scaling form hold"
        return _larger_sizes(results, f" to follow its drift. No size in reach {cause}.")
    if answer and (forecast := _forecast_of(answer.method, results)):
        return _for_series(results, answer, forecast)
    if model.has_clusters or results.model == WHOLE_MODEL:
        return _towards_a_series(results)
    if not answer:
        return None
    if _is_mostly_noise(answer):
        return _more_samples(results, ": the error is mostly noise.")
    return _larger_sizes(results, ": corrections to scaling limit it more than noise.")


def joint_advice(results: Results) -> str | None:
    """Its runs may be other people's, so more samples come as a new run."""
    if not (answer := results.answer):
        return None
    heaviest = max(results.lattices, key=lambda each: each.weight or 0)
    is_failed = _has_failed_check(results)
    if not is_failed and (advice := _better_published(results, answer)):
        return advice
    medium, spent = heaviest.medium, heaviest.cpu_seconds
    hours = f"{float(f'{max((_MORE - 1) * spent / 3600, _LEAST_CORE_HOURS):.2g}'):g}"
    where = f" on {medium.label}, which weighs most" * results.spans_lattices
    why = " It will show which side of a failed check moves." * is_failed
    words = [
        f"d{medium.dimension}-{len(results.runs) + 1}",
        "--dimension",
        str(medium.dimension),
    ]
    if not medium.is_default:
        words += ["--lattice", medium.usual_name, "--disorder", medium.disorder]
    text = f"add a run of {hours} core-hours{where}, and analyse it with these.{why}"
    return step(text, ["init", *words, "--core-hours", hours])


def _has_failed_check(results: Results) -> bool:
    return not all(check.agrees for check in results.checks.values())


def _is_mostly_noise(answer: Answer) -> bool:
    return answer.method != "pair" and answer.error > answer.systematic


def _for_table(results: Results) -> str | None:
    if not (answer := results.answer):
        return None
    if _has_failed_check(results):
        return f"add larger sizes, {_FAILED_CHECK}"
    if _is_mostly_noise(answer):
        return f"take {_MORE} times the samples: the error is mostly noise."
    twice = 2 * max(results.sizes)
    return f"add a larger size, such as {twice:g}: corrections to scaling limit it more than noise."


def _taking_back(results: Results, left_out: Collection[float]) -> str | None:
    """Advice to analyse the sizes that the run already has, before any advice to sample more."""
    kept = list(results.samples)
    text = f"take back {_named(left_out)}, which analysis.sizes leaves out."
    if sizes_fault(np.array(kept)) and not sizes_fault(np.array([*kept, *left_out])):
        text += " The series fit needs them, and its figure shows what dropping each one does."
    elif max(left_out) < max(kept):
        return None
    return step(text, ["analyze", RUN, *_set({"sizes": "null"})])


def _better_published(results: Results, answer: Answer) -> str | None:
    """If the published values give the answer a larger error than our samples do."""
    best = best_of(results) if answer.method in FROM_LOOP else None
    if not best or (d_s := best.d_s).published_error <= d_s.own.total:
        return None
    name = max(d_s.shifts, key=lambda each: abs(d_s.shifts[each]))
    text = (
        f"only a better {SYMBOLS[name]} would help much. The published values give an error of "
        f"{d_s.published_error:.2g}, and these samples one of {d_s.own.total:.2g}. "
        "Once you have a better value, put it in."
    )
    return step(text, ["analyze", RUN, *_set({f"published.{name}": known_of(results)[name].text})])


class _Forecast(NamedTuple):
    done: dict[int, int]
    """The samples that the fit has, by size."""
    total_with: Callable[[Mapping[int, float]], float]


def _forecast_of(method: str, results: Results) -> _Forecast | None:
    """As `plan` makes it, but from the run's own means."""

    def counts(sizes: Floats, samples: Floats) -> dict[int, int]:
        return dict(zip(map(int, sizes), map(int, samples), strict=True))

    if method == "lengths" and results.lengths and (four := results.lengths.series):
        return _Forecast(counts(four.sizes, four.samples), lambda new: four.forecast(new).total)
    fit = {"detour": results.detour, "series": results.log_path}.get(method)
    if not (fit and (one := fit.series)):
        return None
    given = known_of(results)["d_min"].cited.error if method == "detour" else 0
    return _Forecast(
        counts(one.sizes, one.samples), lambda new: math.hypot(one.total_with(new), given)
    )


def _for_series(results: Results, answer: Answer, forecast: _Forecast) -> str:
    done, total_with = forecast
    scale = answer.total / total_with(done)
    repeated = scale * total_with({size: _MORE * count for size, count in done.items()})
    steps = [(scale * total_with(done | new), new) for new in _new_sizes(results, done)]
    extended, new = min(steps, key=lambda each: each[0], default=(math.inf, {}))
    adds_sizes = extended < _WORTH_NEW_SIZES * repeated
    total = extended if adds_sizes else repeated
    if total > _WORTH_WORK * answer.total and (advice := _better_published(results, answer)):
        return advice
    outcome = f"The total should fall to about {total:.2g}."
    if not adds_sizes:
        return _more_samples(results, f" at every size. {outcome}")
    text = f"add {_named(new)}, at {_MORE - 1} times the cost so far. {outcome}"
    return step(text, _adding(results, new))


def _towards_a_series(results: Results) -> str:
    """The small sizes, and enough new samples at the others for any that lack detours."""
    done, top = results.samples, least_top(_model(results))
    count = min(max(*done.values(), FEWEST_SAMPLES), _SAMPLES_AT_SMALL_SIZES)
    new = {size: rounded(count) for size in LADDER if size not in done and size <= top}
    has_clusters = MODELS[_model(results)].has_clusters
    for size, samples in done.items():
        measured = results.sizes[size].detour_samples if has_clusters else samples
        if measured < max(samples / 2, FEWEST_SAMPLES):
            new[size] = rounded(2.1 * max(samples, FEWEST_SAMPLES / 2))  # Rounding may take 5%.
    if not new or any(count > _most(results, size) for size, count in new.items()):
        return _more_samples(results, ", for a series fit.")
    added = [size for size in new if size not in done]
    parts = [f"add {_named(added)}"] * bool(added) + ["raise the samples"] * (len(new) > len(added))
    why = ", for the mean of ln s."
    if has_clusters:
        why = ", with `detours: true`. Detours give a far smaller error than the curves."
    detours = _set({"detours": "true"} if has_clusters else {})
    return step(" and ".join(parts) + why, [*_adding(results, new), *detours])


def _more_samples(results: Results, why: str) -> str:
    text = f"take {_MORE} times the samples{why}"
    if all(_MORE * count <= _most(results, size) for size, count in results.samples.items()):
        return step(text, ["run", RUN, "--scale", str(_MORE)])
    # Other runs are unlikely to have this seed: `init` draws below 10^9, and arrays count from 1.
    changes = {
        "seed": (max(results.seeds or [0]) + 10**9) % 2**63,
        "batches": min(_MORE * (results.batches or 1), MOST_BATCHES),
    }
    words = ["run", RUN, "--output", f"{RUN}-more", "--scale", str(_MORE - 1), *_set(changes)]
    both = ": then analyse both as one" * MODELS[_model(results)].has_clusters
    return step(f"{text} This run's sums are full, so they go into a new run{both}.", words)


def _larger_sizes(results: Results, why: str) -> str:
    """For the curves, which are fitted in pairs L and 2L."""
    model, medium, done = _model(results), results.medium, results.samples
    if (size := 2 * max(done)) > largest_size(model, medium.dimension):
        return _more_samples(results, ": no size twice as large can be sampled.")
    count = max(_extra_work(results, done) / mean_sites(model, medium, size), FEWEST_SAMPLES)
    new = {size: rounded(min(count, _most(results, size) / 2))}
    return step(f"add a larger size, such as {size}{why}", _adding(results, new))


def _new_sizes(results: Results, done: Mapping[int, int]) -> list[dict[int, int]]:
    """Ways to spend the extra work on the next few sizes."""
    model, medium = _model(results), results.medium
    larger = [size for size in ladder(medium.dimension, model) if size > max(results.samples)]
    costs = [(size, mean_sites(model, medium, size)) for size in larger[:_MOST_NEW_SIZES]]
    ways = [share(_extra_work(results, done), dict(costs[: k + 1])) for k in range(len(costs))]
    return [
        {size: rounded(count) for size, count in way.items()}
        for way in ways
        if all(FEWEST_SAMPLES <= n <= _most(results, size) / 2 for size, n in way.items())
    ]


def _extra_work(results: Results, done: Mapping[int, int]) -> float:
    model, medium = _model(results), results.medium
    return (_MORE - 1) * sum(
        count * mean_sites(model, medium, size) for size, count in done.items()
    )


def _model(results: Results) -> str:
    assert results.model  # Only a run gets advice on what to sample.
    return results.model


def _most(results: Results, size: int) -> int:
    assert results.origins and results.batches
    return most_samples(
        model=_model(results),
        dimension=results.medium.dimension,
        size=size,
        origins=results.origins,
        batches=results.batches,
    )


def _named(sizes: Collection[float]) -> str:
    return f"size{'s' * (len(sizes) > 1)} {listed(sizes)}"


def _adding(results: Results, counts: Mapping[int, int]) -> list[str]:
    changes = {f"samples.{size}": count_text(count) for size, count in sorted(counts.items())}
    if chosen := results.analysis.sizes:
        changes["analysis.sizes"] = ",".join(map(str, sorted({*chosen, *counts})))
    return ["run", RUN, *_set(changes)]


def _set(changes: Mapping[str, object]) -> list[str]:
    return [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
