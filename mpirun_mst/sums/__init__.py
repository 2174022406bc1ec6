"""The integer sums that a run accumulates, and the means that follow from them.

Integers make the result independent of the order of addition, and so of the number of ranks.
Start at `histograms.py`, which holds one size's curves; `tallies.py` holds its observables.
"""
