"""Results as users see them without a page: printed by a command, or returned to Python."""

from collections.abc import Sequence
from typing import Any

from yaml.representer import Representer, SafeRepresenter

from mpirun_mst.report.next_step import Place
from mpirun_mst.report.tables import Table, answer, lattices, means
from mpirun_mst.report.verdict import verdict_text
from mpirun_mst.results.reading import typed
from mpirun_mst.results.whole import Results


def printout(results: Results, verbose: bool) -> str:
    """What `analyze` prints before its verdict: tables, and then the warnings."""
    layouts = answer.papers_method, means.observables, means.derived, lattices.shares
    tables: Sequence[Table] = [layout(results) for layout in layouts]
    if verbose:
        from mpirun_mst.report.sections import tables_of  # It loads Matplotlib, which is slow.

        tables = [*(e for e in tables_of(results) if not e.is_detail), answer.headline(results)]
    parts = [table.as_text() for table in tables if table.rows]
    return "\n\n".join(filter(None, [*parts, _warnings_text(results)]))


class Shown(dict[str, Any]):
    """The content of results.json. It shows as its verdict, and `dict(results)` shows all."""

    place: Place | None = None

    def __repr__(self) -> str:
        try:
            if "answer" in self:
                results = typed(self)
                lines = [_warnings_text(results), verdict_text(results, self.place)]
                return "\n".join(filter(None, lines))
        except (LookupError, ValueError):
            pass  # The user has edited it.
        return f"<Results with the keys {', '.join(map(str, self))}>"


def shown(content: dict[str, Any], place: Place | None) -> Shown:
    results = Shown(content)
    results.place = place
    return results


def _warnings_text(results: Results) -> str:
    return "\n".join(f"warning: {warning}" for warning in results.warnings)


# Users save their results with PyYAML, which does not take a subclass of dict for a dict.
SafeRepresenter.add_representer(Shown, SafeRepresenter.represent_dict)
Representer.add_representer(Shown, Representer.represent_dict)
