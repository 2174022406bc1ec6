"""One slope on several lattices, each with planted corrections of its own."""

from itertools import product

import numpy as np
from planted_series import DESIGNS, EVERY, SLOPE, Study, planted_pair, planted_sets

from mpirun_mst.analysis.joint import LIKENESS, joint_slope


def site(design):
    """Site disorder has the noise, the corrections and the prior of d = 2 in every dimension."""
    return design._replace(dimension=2)


def _lattices(dimension):
    minutes, hour, large, huge = (
        DESIGNS[f"d = {dimension}, {budget}"]
        for budget in ("minutes", "1 core-hour", "500 core-hours", "100,000 core-hours")
    )
    return {
        "minutes on two lattices and site": [minutes, minutes, site(minutes)],
        "an hour and minutes": [hour, minutes],
        "an hour on two, minutes on site": [hour, hour, site(minutes)],
        "500 hours on two": [large, large],
        "100,000 hours on all four": [huge, huge, site(huge), site(huge)],
    }


STUDIES = {(d, name): designs for d in (2, 3, 4, 5) for name, designs in _lattices(d).items()}
PATTERNS = {
    "identical": [(0, 1), (0, 1), (0, 1), (0, 1)],
    "same sign": [(0, 1), (0, 0.5), (0, 0.75), (0, 0.25)],
    "opposite": [(0, 1), (0, -1), (0, 0.5), (0, -0.5)],
    "unrelated": [(0, 1), (7, 1), (16, 1), (25, 1)],
}
"""Each lattice's correction: how far on in `EVERY` it is from the first's, and its factor."""


class JointStudy:
    def __init__(self, designs, route):
        self.studies = [Study(design, route) for design in designs]

    def slopes(self, pattern, name, seeds):
        """For each way to plant it and each seed, every lattice's slope."""
        names, first = list(EVERY), list(EVERY).index(name)
        for way, (scale, second) in enumerate(product((1, 0.3), ("same", "half"))):
            found = []
            for k, study in enumerate(self.studies):
                ahead, factor = PATTERNS[pattern][k]
                pair = planted_pair(study.design, names[(first + ahead) % len(names)], second)
                planted = scale * factor * study.share * pair[: study.covariances.shape[1]]
                own = [(k, way, first, seed) for seed in seeds]
                sets = planted_sets(own, study.design, planted, study.covariances)
                found.append([fit.slope for fit in study.model.fit_each(sets)])
            yield list(zip(*found, strict=True))


def joint_pulls(cases, likeness=LIKENESS):
    """Of what `JointStudy.slopes` gives; shape (ways, seeds)."""
    found = [[joint_slope(each, likeness).slope for each in case] for case in cases]
    return np.array([[(slope.value - SLOPE) / slope.total for slope in case] for case in found])
