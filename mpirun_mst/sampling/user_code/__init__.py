"""Users' own observables. Nothing else in the package imports or calls a user's code.

Start with `observer.py`: an `Observer` is one function, with the checks on what it gives. The other
files answer one question each:

- May this code be imported at all? `trust.py`
- How is it imported and run? `loading.py`, `compiled.py`, `surroundings.py`
- Is it still the function that the saved samples were measured with? `saved.py` decides, from its
  values (`witnesses.py`) and its text (`source.py`), or for an old file by `replay.py`.
"""
