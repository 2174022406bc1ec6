"""What there is to sample and to measure: the models, the lattices and the observables.

These are tables of facts, with no kernel and no file access. Start at `models.py`. Then `medium.py`
has the lattices, `observables.py` what is measured and how it is summed, and `identity.py` how a
run recognises a user's function.
"""
