"""What the analysis reads: curves and means, whether from a run or from a user's table.

Start at `size_data.py`.
"""
