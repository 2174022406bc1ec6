"""What there is to sample and to measure: the models, the lattices and the observables.

These are tables of facts, with no kernel and no file access. Start at `models.py`.
"""
