"""Where a report's numbers came from, as tables."""

import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from mpirun_mst.report.tables import Table
from mpirun_mst.results.whole import Results
from mpirun_mst.results.writing import plain


def provenance_tables(
    results: Results, sources: Sequence[object], files: Mapping[int, Mapping[str, Any]]
) -> list[Table]:
    """`files` has the provenance of each size, where its samples were read."""
    rows = [["source", ", ".join(map(str, sources))]]
    rows += [[key, _setting(value)] for key, value in results.identity.items() if value]
    rows += [[f"analysis.{key}", _setting(value)] for key, value in plain(results.analysis).items()]
    libraries = (f"{name} {version(name)}" for name in ("numpy", "scipy", "matplotlib"))
    program = f"mpirun-mst {results.program_version}, Python {platform.python_version()}"
    rows.append(["analysed with", ", ".join([program, *libraries])])
    settings = Table("Settings", ["key", "value"], rows)
    if not files:
        return [settings]
    keys = ("written", "host", "ranks", "writer", "program_version")
    rows = [[f"L{size}.h5", *(str(each[key]) for key in keys)] for size, each in files.items()]
    return [settings, Table("Files", ["file", *keys[:-1], "version"], rows)]


def _setting(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{name} = {each}" for name, each in value.items()]
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "none"
    return "none" if value is None else str(value).removesuffix(".0")
