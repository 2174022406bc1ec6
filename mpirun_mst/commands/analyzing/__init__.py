"""How `analyze`, `fit` and `summary` get from what they are given to results.

Start at `reading.py`. `given.py` tells runs from tables, `fresh.py` reads samples or curves,
`saved.py` reads a results.json, and `joining.py` makes one analysis of several. Whatever was read,
`answer.assembly` then finds the answer, and `writing.py` saves it. `fitting.py` serves `fit`.
"""
