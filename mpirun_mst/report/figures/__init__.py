"""Every figure, as a function that gives it with its caption, or None if there is nothing to draw.

`report/sections.py` lists those of a report. `writing.py` saves them, in the look of `style.py`.
Importing this room loads Matplotlib, which is slow, so commands do so only when they draw.
"""

import os
import sys
from contextlib import suppress

# A notebook's shell inherits an MPLBACKEND that this Python may lack, and Matplotlib then refuses
# to load. Our figures go straight to files. A backend that it knows is kept for the user's plots.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
