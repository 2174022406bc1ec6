"""A check on pandas columns, which carry a label for each row."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

from mpirun_mst.errors import InputError


def require_same_labels(columns: Mapping[str, Any], prefix: str = "") -> None:
    """We pair columns by position, and pandas by label. Refuse where the two would differ."""
    found: dict[str, Any] = {name: getattr(each, "index", None) for name, each in columns.items()}
    labelled = [(name, labels) for name, labels in found.items() if hasattr(labels, "equals")]
    for (first, ours), (second, theirs) in combinations(labelled, 2):
        if len(ours) != len(theirs) or ours.equals(theirs):
            continue  # Unequal lengths have a message of their own.
        is_shuffled = set(ours) == set(theirs)
        # A Series made with no labels gets 0, 1, 2..., which say nothing against another's own.
        if is_shuffled or list(range(len(ours))) not in (list(ours), list(theirs)):
            raise InputError(
                f"{prefix}{first} and {second} have "
                f"{'their labels in different orders' if is_shuffled else 'different labels'}: "
                "align them with .reindex(), or pair them by position with .to_numpy()"
            )
