"""gzip, xz and bzip2, told by a file's first bytes and not by its name.

The modules' own `open` would pass in silence over whatever follows an xz or bzip2 stream.
"""

import re
from collections.abc import Iterator
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

from mpirun_mst.errors import InputError

SUFFIXES = (".gz", ".xz", ".bz2")
_START = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<xz>\xfd7zXZ\0)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))"
)
_PADDING = re.compile(rb"\0*")
_USUAL_GROWTH = 30
"""What grows more is first only measured, so that refusing it takes no memory."""
_MOST_IN, _MOST_OUT = 2**11, 2**22
"""Bytes at a step. gzip grows at most 1032-fold, so it always takes in all that it is given."""


def unpacked(data: bytes, path: Path, most_mebibytes: int) -> bytes:
    """What the streams in `data` hold, or `data` itself if it is not compressed."""
    if not _START.match(data):
        return data
    out, length = BytesIO(), 0
    for piece in _pieces(data, path):
        length += len(piece)
        if length > most_mebibytes * 2**20:
            raise InputError(f"{path} unpacks larger than the limit of {most_mebibytes} MiB")
        if length <= _USUAL_GROWTH * len(data):
            out.write(piece)
    return out.getvalue() if out.tell() == length else b"".join(_pieces(data, path))


def _pieces(data: bytes, path: Path) -> Iterator[bytes]:
    at = 0
    while at < len(data):
        if not (start := _START.match(data, at)):
            raise InputError(f"{path} is damaged: something else follows its compressed data")
        stream = _decompressor(str(start.lastgroup), path)
        while not stream.eof:
            is_hungry = getattr(stream, "needs_input", True)
            piece = data[at : at + _MOST_IN] if is_hungry else b""
            if is_hungry and not piece:
                raise InputError(f"{path} is cut short: its {start.lastgroup} data end too soon")
            at += len(piece)
            try:
                more = stream.decompress(piece, _MOST_OUT)
            except Exception as error:  # Each module has an error of its own.
                raise InputError(f"{path} is damaged: as {start.lastgroup}, {error}") from None
            yield more
        padding = _PADDING.match(data, at - len(stream.unused_data))
        at = padding.end() if padding else at


def _decompressor(kind: str, path: Path) -> Any:
    try:
        if kind == "gzip":
            return import_module("zlib").decompressobj(wbits=31)
        if kind == "xz":
            return import_module("lzma").LZMADecompressor()
        return import_module("bz2").BZ2Decompressor()
    except ImportError:  # A cluster's Python is often built without some of them.
        raise InputError(f"this Python cannot read {kind}: unpack {path} first") from None
