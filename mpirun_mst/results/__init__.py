"""What an analysis finds, as types, and how those become results.json and come back from it.

Start at `whole.py`: its `Results` has a field for each key of the file. The parts are in
`sizes.py` (the means), `series_fits.py` and `curve_fits.py`. `writing.py` gives users their dict,
`reading.py` checks one, and `upgrade.py` alone knows what older versions wrote.

No number here is NaN or infinite. What could not be computed is None, and a remark says why.
"""
