"""The paper's method: d_s from the scaling of r(s), the distance that a path of length s spans.

Start at `tree.py`, which makes the fits in turn. docs/curve-fits.md has their formulas.

    pooling.py        one size's batches, as a mean curve with errors
    collapse.py       the paper's fit of one pair of sizes
    cutoffs.py        which range of s to fit
    pairs.py          every pair, with bootstrap errors
    pair_limits.py    the pairs, extrapolated to infinite size
    scaling.py        one fit of all sizes at once, with corrections to scaling
    variants.py       that fit's choices, and its systematic error
    global_fit.py     that fit, averaged over lower cuts
    correlations.py   the correlation length along s
    moments.py        whether one exponent scales short and long paths alike
"""
