"""The number to quote and its checks: what the analysis measured, set beside published values.

Start at `assembly.py`, the one path from means to an answer, for one run or many. `lattices.py`
weighs the fits of the loop, `conclusion.py` picks the method, `checks.py` has the checks, and
`published.py` every published value.
"""
