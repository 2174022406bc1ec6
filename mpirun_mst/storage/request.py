"""`run.json`: what a folder's last job was asked to do."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mpirun_mst.errors import InputError
from mpirun_mst.storage.files import refuse_newer, replacing

REQUEST_NAME = "run.json"
_FORMAT = 2
_DAMAGED = (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True)
class Scaling:
    """A job's `--scale`, kept so that the same command carries it on and does not scale again."""

    factor: float
    unscaled: dict[int, int]
    """The samples that the folder was asked for before."""
    job: str | None
    """The scheduler's id."""
    is_done: bool = False


@dataclass(frozen=True)
class Request:
    targets: dict[int, int] = field(default_factory=dict)
    analysis: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    """The config's other keys, but for its folder and its time limit. Empty in an old run.json."""
    observables: dict[str, str | None] = field(default_factory=dict)
    """Where each function is; None if it was given from Python."""
    scaling: Scaling | None = None


def write_request(folder: Path, request: Request) -> None:
    content = {"format_version": _FORMAT, **asdict(request)}
    with replacing(folder / REQUEST_NAME) as draft:
        draft.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def read_request(folder: Path) -> Request:
    """The HDF5 files are a run by themselves, so a missing request is an empty one."""
    path = folder / REQUEST_NAME
    try:
        content = json.loads(path.read_bytes())
        refuse_newer(path, content["format_version"], _FORMAT)
        _require_shallow(content)
        if scaling := content.get("scaling"):
            scaling = Scaling(**scaling | {"unscaled": _counts(scaling["unscaled"])})
        return Request(
            _counts(content["targets"]),
            dict(content["analysis"]),
            dict(content.get("settings", {})),
            {name: each and str(each) for name, each in content.get("observables", {}).items()},
            scaling,
        )
    except FileNotFoundError:
        return Request()
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError(
            f"{path} is damaged or unreadable. It holds no samples: delete it, or run the config "
            "again."
        ) from error


def _require_shallow(value: object, levels: int = 8) -> None:
    """Refuse deep nesting now. The parser may manage it, and a later copy overflow the stack."""
    if not levels:
        raise RecursionError
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            _require_shallow(each, levels - 1)


def _counts(by_size: dict[str, Any]) -> dict[int, int]:
    return {int(size): int(samples) for size, samples in by_size.items()}
