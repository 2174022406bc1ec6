"""The edge between the program and its user: text files, paths, pasted commands and streams.

Nothing here knows any physics. Each file stands alone.
"""
