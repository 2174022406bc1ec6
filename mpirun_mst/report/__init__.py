"""How results are shown: the verdict, the printed tables, report.html and the summary's files.

Start at `sections.py`, the one list of what a report holds. `tables/` and `figures/` have its
items, and `page.py` lays them out. Everything here reads typed results, and computes no estimate.
"""
