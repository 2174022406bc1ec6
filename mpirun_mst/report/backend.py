"""Importing Matplotlib, whatever backend the environment names. Figures go straight to files."""

import os
import sys
from contextlib import suppress


def load_matplotlib() -> None:
    """Import it, if that has not happened yet.

    A notebook's shell inherits an MPLBACKEND that this Python may lack, and with which Matplotlib
    refuses to load. One that it does know is kept for the caller's own plots.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", None)):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
