"""The two checksums of a size's file. docs/formats.md defines them.

The *seal* is appended to the file and covers every byte of it. But HDF5 cuts it off whenever a user
opens the file for writing. So an attribute holds a second checksum, of the values alone, which
stays valid however HDF5 rearranges them.
"""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mpirun_mst.storage.sizes.layout import batch_datasets
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.sums.tallies import pieces

_SEAL_PREFIX = b"\nsha256:"
_SEAL_LENGTH = len(_SEAL_PREFIX) + 64
_END_ADDRESS_AT = {0: 40, 1: 44, 2: 28, 3: 28}
"""Where an HDF5 file states its own length, by the version of its superblock."""


def seal_of(content: bytes | memoryview) -> bytes:
    """The checksum that follows `content` in its file. HDF5 ignores bytes past its own end."""
    return _SEAL_PREFIX + hashlib.sha256(content).hexdigest().encode()


def is_sealed(content: bytes) -> bool:
    return content[-_SEAL_LENGTH:] == seal_of(memoryview(content)[:-_SEAL_LENGTH])


def is_bare(content: bytes) -> bool:
    """Whether the file ends just where HDF5 says it does. Then its seal is cut off, not damaged."""
    at = _END_ADDRESS_AT.get(content[8])
    return at is not None and int.from_bytes(content[at : at + 8], "little") == len(content)


def batch_digests(histograms: Histograms) -> bytes:
    """One digest a batch, so that ranks which each hold some batches can work out the checksum."""
    datasets = batch_datasets(histograms)
    parts, digests = [datasets[name] for name in sorted(datasets)], []
    for batches in pieces(len(parts[0]), sum(part.nbytes for part in parts)):
        rows = np.hstack([part[batches].reshape(-1, math.prod(part.shape[1:])) for part in parts])
        digests += [hashlib.sha256(row).digest() for row in np.ascontiguousarray(rows, "<i8")]
    return b"".join(digests)


def content_checksum(attributes: Mapping[str, Any], histograms: Histograms, digests: bytes) -> str:
    """The sums enter only through `digests`, so `histograms` need not hold every batch."""
    names = sorted(batch_datasets(histograms))
    plain = {name: np.asarray(value).tolist() for name, value in attributes.items()}
    header = json.dumps([plain, histograms.s.tolist(), names], sort_keys=True)
    return hashlib.sha256(header.encode() + digests).hexdigest()
