"""Sampling on many ranks. Only this package imports mpi4py."""
