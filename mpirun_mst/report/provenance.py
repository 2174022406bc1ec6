"""Where a report's numbers came from, as tables."""

import platform
from importlib.metadata import version

from mpirun_mst.report.tables import Results, Table
from mpirun_mst.storage.sources import Source


def provenance_tables(results: Results, source: Source) -> list[Table]:
    rows = [["source", ", ".join(map(str, source.paths))]]
    if source.is_run:
        rows += [[key, str(results[key])] for key in ("model", "dimension", "batches", "origins")]
        rows.append(["seeds", ", ".join(map(str, results["seeds"]))])
    rows += [
        [f"analysis.{key}", "none" if value is None else str(value).removesuffix(".0")]
        for key, value in results["analysis"].items()
    ]
    libraries = (f"{name} {version(name)}" for name in ("numpy", "scipy", "matplotlib"))
    program = f"mpirun-mst {results['program_version']}, Python {platform.python_version()}"
    rows.append(["analysed with", ", ".join([program, *libraries])])
    settings = Table("Settings", ["key", "value"], rows)
    if not source.is_run:
        return [settings]
    keys = ("written", "host", "ranks", "writer", "program_version")
    files = [
        [f"L{size}.h5", *(str(provenance[key]) for key in keys)]
        for size, provenance in source.provenance.items()
    ]
    return [settings, Table("Files", ["file", *keys[:-1], "version"], files)]
