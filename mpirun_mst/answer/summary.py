"""The answers of several dimensions side by side, and what is doubtful about each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from scipy.special import chdtrc

from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.answer import published
from mpirun_mst.answer.checks import MOST_SIGMAS, sigmas_between
from mpirun_mst.answer.conclusion import beside_critical
from mpirun_mst.answer.epsilon import EpsilonFit, fit_epsilon
from mpirun_mst.answer.findings import known_of
from mpirun_mst.answer.routes import FROM_LOOP
from mpirun_mst.declarations.models import MAIN_MODEL, MODELS, main_tree_first
from mpirun_mst.results.estimates import Estimate, Headline
from mpirun_mst.results.upgrade import understates_errors
from mpirun_mst.results.whole import Results

TREES = main_tree_first(MODELS[MAIN_MODEL].trees)


@dataclass(frozen=True)
class Summary:
    dimensions: dict[int, Results]
    whole_lattice: dict[int, Results]
    """Their `critical` is from the run in the same dimension, if there is one."""
    epsilon_fits: dict[str, EpsilonFit | None]
    """With a `free`, and with a `fixed`."""
    warnings: list[str]


@dataclass(frozen=True)
class Comparison:
    """A published value, and ours less that in sigmas of all errors together."""

    known: published.Value
    sigmas: float | None


def summary_of(
    dimensions: Mapping[int, Results], whole_lattice: Mapping[int, Results], warnings: list[str]
) -> Summary:
    dimensions, answers = dict(sorted(dimensions.items())), _answers(dimensions)
    whole_lattice = {
        d: replace(each, critical=beside_critical(each, answers.get(d)))
        for d, each in sorted(whole_lattice.items())
    }
    doubts = [f"d = {d}: {doubt}" for d, each in dimensions.items() for doubt in _doubts(each)]
    fits = _epsilon_fits(answers, doubts if dimensions else [])
    return Summary(dimensions, whole_lattice, fits, sorted(warnings + doubts))


def d_s_of(results: Results, name: str) -> Headline | None:
    """Of the `answer`, or of a tree by its name."""
    if name == "answer":
        return results.answer
    return results.trees[name].d_s if name in results.trees else None


def comparisons(results: Results, name: str) -> dict[str, Comparison | None]:
    """Of `d_s_of(results, name)` with the `paper`, the bound `d_min` and the `best_elsewhere`."""
    ours, known = d_s_of(results, name), known_of(results)
    quantities = {"paper": "two_step" if name == "answer" else name}
    found: dict[str, Comparison | None] = {}
    for source in ("paper", "d_min", "best_elsewhere"):
        value = known.get(quantities.get(source, source))
        sigmas = sigmas_between(ours, value.estimate) if ours and value else None
        found[source] = value and Comparison(value, sigmas)
    if ours and ours.method in FROM_LOOP and results.detour:
        delta = results.detour.delta  # The answer contains d_min, so that one's error cancels.
        found["d_min"] = Comparison(known["d_min"], delta.value / delta.total)
    return found


def version_doubt(results: Results) -> str | None:
    if not understates_errors(results):
        return None
    return (
        f"these results are from version {results.program_version}, whose errors from r(s) are "
        "up to three times too small. Do not quote them: analyse the run again"
    )


def _answers(dimensions: Mapping[int, Results]) -> dict[int, Headline]:
    return {d: each.answer for d, each in sorted(dimensions.items()) if each.answer}


def _doubts(results: Results) -> list[str]:
    doubts = [f"{tree} has no estimate of d_s" for tree in TREES if not d_s_of(results, tree)]
    for name, text in results.analysis.published.items():
        doubts.append(f"{name} = {text} was given by analysis.published")
    if doubt := version_doubt(results):
        doubts.append(doubt)
    if results.detour and (sigmas := results.detour.sigmas_from_curves or 0) > MOST_SIGMAS:
        doubts.append(f"detours and curves lie {sigmas:.1f} sigmas apart")
    return doubts


def _epsilon_fits(
    answers: Mapping[int, Headline], warnings: list[str]
) -> dict[str, EpsilonFit | None]:
    points = {d: Estimate(answer.value, answer.total) for d, answer in answers.items()}
    if 7 in points:
        warnings.append("d = 7 lies above the expansion's range, and stays out of the epsilon fits")
    if 6 in points:
        warnings.append("d = 6 has logarithmic corrections, and stays out of the epsilon fits")
    fits = {"free": fit_epsilon(points), "fixed": fit_epsilon(points, published.JACKSON_READ_SLOPE)}
    for name, fit in fits.items():
        subject = f"the epsilon fit with a {name} slope"
        if not fit:
            warnings.append(f"{subject} needs more dimensions below 6")
        elif fit.dof and chdtrc(fit.dof, fit.chi2) < POOR_FIT:
            warnings.append(
                f"{subject} is poor (chi2/dof = {fit.chi2:.1f}/{fit.dof}): "
                "second order does not describe the data, and the fit's errors are too small"
            )
    return fits
