"""The field's usual fits of the tree's loop: a check that shares none of the answer's priors."""

import numpy as np

from mpirun_mst.analysis.least_squares import fit_rows
from mpirun_mst.answer.findings import known_of, obstacle_of
from mpirun_mst.results.fit_tables import FitTable, Form
from mpirun_mst.results.whole import Results

QUANTITY = "loop_length"


def loop_table(results: Results) -> FitTable | None:
    """Of one lattice, with the correction exponent that others use in its dimension."""
    found = ((size, means.by_products.get(QUANTITY)) for size, means in results.sizes.items())
    points = [(size, mean.value, mean.error) for size, mean in found if mean and mean.error]
    correction = known_of(results).get("correction")
    if not correction or obstacle_of(results):
        return None
    form = Form((correction.estimate.value,))
    if len(points) <= form.parameters:
        return None
    sizes, values, errors = np.array(points, float).T
    return FitTable(QUANTITY, form, fit_rows(sizes, values, errors, form))
