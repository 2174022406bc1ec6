"""The number to quote and its checks: what the analysis measured, set beside published values.

Start at `assembly.py`, the one path from means to an answer, for one run or many. `routes.py` has
the rule that picks the method, `checks.py` the checks, and `published.py` every published value.
"""
