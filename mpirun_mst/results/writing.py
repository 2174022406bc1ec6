"""From typed results to plain dicts and lists. A field's name is its key in results.json."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

# A field that is not written like the others has one of these as its metadata.
NOT_IN_JSON = {"when": lambda owner, value: False}
"""Such as the arrays behind a figure."""
IF_ANY = {"when": lambda owner, value: value not in (None, [], {})}
SPREAD = {"spread": True}
"""For a dict whose entries are written as if they were fields of its owner."""


def plain(item: Any, is_size: bool = False) -> Any:
    """The same in builtin types. A size such as 16.0 becomes 16, and as a key "16"."""
    if is_dataclass(item):
        return dict(_entries(item))
    if isinstance(item, BaseModel):
        return item.model_dump(mode="json")
    if isinstance(item, dict):
        return {str(plain(key, not isinstance(key, str))): plain(x) for key, x in item.items()}
    if isinstance(item, list | tuple | np.ndarray):
        return [plain(value, is_size) for value in item]
    if isinstance(item, np.generic):
        item = item.item()
    return int(item) if is_size and float(item).is_integer() else item


def _entries(owner: Any) -> Iterator[tuple[str, Any]]:
    for each in fields(owner):
        value = getattr(owner, each.name)
        if each.metadata.get("spread"):
            yield from plain(value).items()
        elif "when" not in each.metadata or each.metadata["when"](owner, value):
            yield each.name, plain(value, each.name in ("size", "sizes"))
        if each.name == "systematic":
            yield "total", plain(owner.total)
