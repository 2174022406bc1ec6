"""A run's settings: from a YAML file, a dict and `--set` flags to checked, typed values.

Start with `schema`, which lists every key. To add one, give it a line there and in docs/config.md.

    schema      the keys, with their types, ranges and defaults
    values      counts, durations and the like, as people type them
    loading     applies the overrides, and words each fault with its key and line
    document    YAML or a dict as nested text, with the place where each key was written
    scanner     PyYAML's reader, made to accept tabs and curly quotes
"""

from mpirun_mst.config.loading import Overrides, load_analysis, load_config
from mpirun_mst.config.schema import AnalysisConfig, Config
from mpirun_mst.config.values import Reference, parse_count, parse_duration

__all__ = [
    "AnalysisConfig",
    "Config",
    "Overrides",
    "Reference",
    "load_analysis",
    "load_config",
    "parse_count",
    "parse_duration",
]
