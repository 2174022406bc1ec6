"""Every figure, as a function that gives it with its caption, or None if there is nothing to draw.

`report/sections.py` lists those of a report. `writing.py` saves them, in the look of `style.py`.
"""

from mpirun_mst.report.backend import load_matplotlib

load_matplotlib()
