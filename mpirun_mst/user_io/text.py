"""Reading a user's text file, however it was saved, and quoting from it in messages."""

import io
import logging
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mpirun_mst.errors import InputError

COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2", ".zst")
LOOKALIKES = {
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{IDEOGRAPHIC SPACE}": " ",
    "\N{MINUS SIGN}": "-",
}
"""What word processors and web pages put in place of a space or a minus."""

_MEBIBYTE = 2**20
# Latin-1 accepts every byte. Keys and numbers are ASCII, so it serves for any other code page.
_ENCODINGS = ["utf_8", "cp1252", "latin_1"]
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_INVISIBLE = "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}"


def read_text(path: Path, most_mebibytes: int) -> str:
    """A file's text, with `\\n` line ends. The limit holds before and after unpacking."""
    text = _decoded(_unpacked(_bytes_of(path, most_mebibytes), path, most_mebibytes), path)
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.removesuffix("\x1a")  # DOS's end-of-file mark


def _bytes_of(path: Path, most_mebibytes: int) -> bytes:
    limit = most_mebibytes * _MEBIBYTE
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # A pipe says 0, so what is read is measured too.
            if size <= limit and len(data := file.read(size or limit + 1)) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise InputError(f"{path} is larger than the limit of {most_mebibytes} MiB")


class _Packed(io.BytesIO):
    """Bytes that know whether their reader came to the end.

    Python stops in silence at anything after an xz or bzip2 stream, and rows would be lost.
    """

    is_read_to_end = False

    def read(self, size: int | None = -1) -> bytes:
        self.is_read_to_end = not (piece := super().read(size))
        return piece

    def readinto(self, buffer: Any) -> int:
        self.is_read_to_end = not (count := super().readinto(buffer))
        return count


def _unpacked(data: bytes, path: Path, most_mebibytes: int) -> bytes:
    try:
        from xopen import xopen
    except ImportError:  # A cluster's Python is often built without lzma. Plain files need none.
        return data
    # Given bytes with no name, xopen goes by their content. With threads=0 it starts no program.
    packed, length = _Packed(data), 0
    try:
        # The first pass keeps nothing, so that refusing a huge content takes no memory.
        with xopen(packed, "rb", threads=0) as file:
            while length <= most_mebibytes * _MEBIBYTE and (piece := file.read(_MEBIBYTE)):
                length += len(piece)
    except EOFError:
        raise InputError(f"{path} is cut short: its compressed data end too soon") from None
    except Exception as error:  # Each format has errors of its own.
        raise InputError(f"{path} is damaged: it cannot be unpacked ({error})") from None
    if length > most_mebibytes * _MEBIBYTE:
        raise InputError(f"{path} unpacks larger than the limit of {most_mebibytes} MiB")
    if not packed.is_read_to_end:
        raise InputError(f"{path} is damaged: something else follows its compressed data")
    with xopen(io.BytesIO(data), "rb", threads=0) as file:
        return file.read(length)


def _decoded(data: bytes, path: Path) -> str:
    from charset_normalizer import from_bytes

    # UTF-16 and UTF-32 always have zero bytes. Offered for other files, they can pass for Chinese.
    encodings = _ENCODINGS + _WIDE_ENCODINGS if b"\0" in data else _ENCODINGS
    # The default threshold rejects text that is unlike prose, as a table of numbers is.
    match = from_bytes(
        data, cp_isolation=encodings, threshold=float("inf"), preemptive_behaviour=False
    ).best()
    if match is None or "\0" in (text := str(match)):
        raise InputError(
            f"{path} is not a text file, or is damaged. Save a workbook as text, unpack an "
            "archive, and name a run by its folder"
        )
    if match.encoding.startswith("utf"):
        return text
    text = re.sub("[\x80-\x9f]", "\N{REPLACEMENT CHARACTER}", text)  # YAML refuses control codes.
    if outside_comments := re.search(r"(?m)(?:^|\r)([^#\r\n]*[^\0-\x7f][^#\r\n]*)", text):
        logging.getLogger(__name__).warning(
            "warning: %s is not UTF-8, so it is read as Windows-1252; if %s looks wrong, "
            "save the file as UTF-8",
            path,
            quoted(outside_comments[1]),
        )
    return text


def without_lookalikes(text: str) -> str:
    """With plain spaces and minus signs. Not for a path, which must stay as it was written."""
    for lookalike, plain in LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text


def quoted(value: object, most_characters: int = 60) -> str:
    """A user's value for a message: on one line, and cut short if long."""
    text = repr(value)
    return text if len(text) <= most_characters else text[: most_characters - 3] + "..."


def named_seeds(seeds: Iterable[int]) -> str:
    """`seed 1`, or `seeds 1, 2`."""
    seeds = sorted(seeds)
    return f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"
