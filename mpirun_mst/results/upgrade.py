"""What the results of older versions need. No other reader allows for them.

A key that a later version added needs nothing here, if its field's default means "not measured".
"""

from typing import Any

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.results.whole import FORMAT_VERSION, Results

_UNDERSTATING_VERSIONS = ("0.1.0",)


def upgrade(saved: dict[str, Any]) -> dict[str, Any]:
    """The content of any version's results.json, in today's format. No number changes."""
    content = {"program_version": "unknown", **saved, "format_version": FORMAT_VERSION}
    if content.get("model"):  # Up to 0.2.0 there was one lattice, so none was named.
        content = {"lattice": Medium.lattice, "disorder": Medium.disorder, **content}
    if detour := content.get("detour"):  # Up to 0.2.0 the prior had no slow terms.
        content["detour"] = {"slow_amplitude": 0.0, **detour}
    return content


def understates_errors(results: Results) -> bool:
    """Whether their version's fits of r(s) gave totals that are too small."""
    return results.program_version in _UNDERSTATING_VERSIONS


def lacks_slow_terms(results: Results) -> bool:
    """Whether their series fits allowed for no slow corrections, so that totals are too small."""
    return results.detour is not None and results.detour.slow_amplitude == 0
