"""From the content of a results.json to typed results. A damaged file is refused here."""

from functools import cache
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from mpirun_mst.declarations.medium import DISORDERS, LATTICES
from mpirun_mst.errors import InputError
from mpirun_mst.results.upgrade import upgrade
from mpirun_mst.results.whole import FORMAT_VERSION, Results
from mpirun_mst.results.writing import plain
from mpirun_mst.user_io.text import quoted

_OTHER_JSON = {
    "epsilon_fits": "the output of `summary`: give the runs that it was made from",
    "targets": "a run's record of what it was asked to do: give the run's folder",
    "no_forecast": "the output of `plan`: run its config first",
    "dimension": "a config: give the folder of its run",
}
"""What users give by mistake, by a key that tells each."""


def require_results(content: Any, source: object) -> None:
    """Refuse JSON of another kind, and results that are too new. `source` names the file."""
    keys = content.keys() if isinstance(content, dict) else set()
    if "trees" not in keys and not {"format_version", "sizes"} <= keys:
        kinds = (kind for key, kind in _OTHER_JSON.items() if key in keys)
        kind = next(kinds, "JSON of another kind: give a run's folder or its results.json")
        raise InputError(f"{source} is not a results.json. It is {kind}")
    if not isinstance(version := content.get("format_version"), int):
        raise InputError(f"{source} is damaged, or is not a results.json: run `analyze`")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version}, newer than the "
            f"{FORMAT_VERSION} that this program reads. Upgrade mpirun-mst."
        )


def typed(content: Any, source: object = "the dict") -> Results:
    """Of any version."""
    require_results(content, source)
    try:
        (results,) = _checker().validate_python([upgrade(content)])
        _require_known_media(results)
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"{quoted('.'.join(map(str, first['loc'][1:])))}: {first['msg']}"
        raise InputError(f"{source}: its results are damaged at {fault}") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{source}: its results are damaged: {error}") from None
    return results


def as_saved(results: Results) -> Results:
    """Without the arrays behind the figures, as if they had been written and read."""
    return typed(plain(results))


@cache
def _checker() -> TypeAdapter[list[Results]]:
    # pydantic takes settings for a list of dataclasses, but not for one by itself.
    return TypeAdapter(list[Results], config=ConfigDict(allow_inf_nan=False))


def _require_known_media(results: Results) -> None:
    if results.model is None:
        return
    media = [part.medium for part in results.lattices]
    for medium in [results.medium, *media, *map(results.medium_of, results.runs)]:
        geometry = LATTICES.get(medium.lattice)
        is_known = geometry and medium.dimension in geometry.dimensions
        if not is_known or medium.disorder not in DISORDERS:
            raise ValueError(f"there is no {medium!r}")
