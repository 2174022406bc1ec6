"""The fractal dimension of paths on minimal spanning trees at the percolation threshold."""

__version__ = "0.1.0"
