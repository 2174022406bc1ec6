"""Short, precise series with a slow leading correction, as exact enumerations of walks give."""

from itertools import product
from math import comb

import numpy as np

SLOPE = 1.2
AMPLITUDES = [sign * size for size in (0.01, 0.03, 0.1, 0.3, 0.6, 1.2) for sign in (1, -1)]
POWERS, POWERS_KEPT_ASIDE = (0.35, 0.45, 0.5, 0.53, 0.6), (0.3, 0.4, 0.47, 0.56)
SIZES = {
    "3 to 30": np.arange(3.0, 31),
    "even, to 30": np.arange(4.0, 31, 2),
    "4 to 20": np.arange(4.0, 21),
    "4 to 1024": np.geomspace(4, 1024, 17).round(),
}
ERRORS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-8)
FASTER = ((0, 0), (0.5, 0), (-0.3, 0.4), (1, -1))
"""The amplitudes of 1/L and 1/L^2."""


def walk_like(sizes, powers):
    """The logarithms of L^SLOPE (1 + a L^-power + ...); shape (cases, sizes)."""
    factors = np.array(
        [
            1 + a * sizes**-power + first / sizes + second / sizes**2
            for a, power, (first, second) in product(AMPLITUDES, powers, FASTER)
        ]
    )
    return SLOPE * np.log(sizes) + np.log(factors[factors.min(axis=1) > 0.2])


def sites_visited(steps):
    """The exact mean number of different sites of a random walk on the bcc lattice, by its steps.

    It grows as the steps, with a correction of their power -1/2.
    """
    at_start = [(comb(n, n // 2) / 2**n) ** 3 * (n % 2 == 0) for n in range(steps + 1)]
    first_return = np.zeros(steps + 1)
    for n in range(1, steps + 1):
        first_return[n] = at_start[n] - first_return[1:n] @ at_start[n - 1 : 0 : -1]
    # A step reaches a new site as often as the reversed walk has not yet come back.
    return np.cumsum(1 - np.cumsum(first_return))


def furthest_right(steps):
    """The exact mean of the furthest point of a walk on a line. It grows as the steps' root."""
    away = [sum(comb(n, k) * abs(n - 2 * k) for k in range(n + 1)) / 2**n for n in range(steps + 1)]
    return np.cumsum([0, *(away[n] / (2 * n) for n in range(1, steps + 1))])
