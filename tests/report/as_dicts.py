"""The typed functions, for tests that edit and read results as the dicts that users get."""

import math

from mpirun_mst.answer import assembly, conclusion
from mpirun_mst.planning import advice
from mpirun_mst.report import verdict
from mpirun_mst.results.notation import with_error
from mpirun_mst.results.reading import typed
from mpirun_mst.results.writing import plain


def on_dicts(function):
    return lambda results, *more: plain(function(typed({"format_version": 2} | results), *more))


with_answer, with_new_fits = on_dicts(conclusion.with_answer), on_dicts(assembly.with_new_fits)
answer_lines, citations = on_dicts(verdict.answer_lines), on_dicts(verdict.citations)
verdict_text, advice_for = on_dicts(verdict.verdict_text), on_dicts(advice.advice_for)


def estimate_text(estimate):
    return with_error(
        estimate["value"], math.hypot(estimate["error"], estimate.get("systematic", 0))
    )
