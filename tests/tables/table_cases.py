"""A small sound table, and ways to write and read it."""

import numpy as np

from mpirun_mst.tables import read_tables

NAMES = ("size", "batch", "s", "r")


def sound_rows(seed=1, batches=12, sizes=(8, 16, 32), d_s=1.3, scatter=0.01):
    """Rows whose noise is correlated along s, as that of real batches is."""
    generator, rows = np.random.default_rng(seed), []
    for size in sizes:
        s = np.unique(np.rint(np.geomspace(2, size**d_s, 9))).astype(int)
        mean = s ** (1 / d_s) / (1 + s / size**d_s) ** 0.2
        for batch in range(batches):
            noise = generator.normal() + 0.5 * generator.normal(size=len(s))
            r = np.round(mean * (1 + scatter * noise), 5)
            rows += [(size, batch, *point) for point in zip(s.tolist(), r.tolist(), strict=True)]
    return rows


def lines_of(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def csv_of(rows):
    return lines_of([NAMES, *rows])


def read(folder, *contents, warnings=None):
    """The tables' curves. With no list for them, there must be no warnings."""
    paths = [folder / f"{k}.csv" for k in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    heard = [] if warnings is None else warnings
    data = read_tables(paths, heard)
    assert warnings is not None or not heard, heard
    return data


def rows_in(data, tree="data"):
    """The way back, for batches numbered from 0."""
    return [
        (entry.size, batch, s, r)
        for entry in data
        for batch, distances in enumerate(entry.curves[tree].r.tolist())
        for s, r in zip(entry.curves[tree].s.tolist(), distances, strict=True)
        if not np.isnan(r)
    ]
