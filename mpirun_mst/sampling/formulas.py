"""A slip in `analysis.derived` is refused before the sampling, and not after it."""

from collections.abc import Mapping

from mpirun_mst.config import Config
from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import BUILT_IN
from mpirun_mst.measured.expressions import parse_all, require_means
from mpirun_mst.storage.sizes import StoredSize


def require_derivable(
    config: Config, functions: Mapping[str, Identity], sizes: Mapping[int, StoredSize]
) -> None:
    """Each formula's means must be saved already, or be measured by this job's `functions`."""
    saved = [stored.histograms.tallies for stored in sizes.values()]
    groups = [MODELS[config.model].by_products, *config.groups]
    groups += [group for group in BUILT_IN if any(each.samples_of(group) for each in saved)]
    found = [(name, len(e.quantities)) for each in saved for name, e in each.users.items()]
    for name, identity in functions.items():
        if not identity.witnesses:
            return  # It fails on every witness, and the first sample will say why.
        found += [(name, len(reading[0])) for reading in identity.witnesses.values()]
    lengths = dict(sorted(found))  # Of each name, the greatest stays.
    built_in = [name for group in groups for name in group.quantities]
    require_means(
        parse_all(config.analysis.derived), [*config.analysis.derived, *built_in], lengths
    )
