"""Text files as people save them: the one place where bytes become characters."""

import codecs
import logging
import re
from collections.abc import Iterable
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.user_io.compression import unpacked

# The mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\x89HDF": "an HDF5 file; name the run's folder to analyse it",
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as text",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip, xz or bzip2",
    b"\x1f\x8b": "compressed twice; unpack it first",
}
LOOKALIKES = {
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{IDEOGRAPHIC SPACE}": " ",
    "\N{MINUS SIGN}": "-",
}
_INVISIBLE = "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}"
# For the bytes that are not UTF-8, and for the control codes that some of them pair up into.
_WINDOWS_1252 = {
    **{0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)},
    **dict.fromkeys(range(0x80, 0xA0), "\N{REPLACEMENT CHARACTER}"),
}


def read_text(path: Path, most_mebibytes: int) -> str:
    """A file's text, with `\\n` line ends, however it is encoded or packed."""
    limit = most_mebibytes * 2**20
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)  # a pipe states no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {most_mebibytes} MiB")
    data = unpacked(data, path, most_mebibytes)
    if data[257:263] in (b"ustar\0", b"ustar ") and data[99] == 0:
        raise InputError(f"{path} is not a text file: it is a tar archive; unpack it")
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path} is not a text file: it is {kind}")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is damaged: as {error.encoding}, {error.reason}") from None
    del data
    if "\0" in text:
        raise InputError(f"{path} is not a text file: it holds zero bytes")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.removesuffix("\x1a")  # DOS's end-of-file mark


def without_lookalikes(text: str) -> str:
    """With plain spaces and minus signs. Not for a path, which must stay as it was written."""
    for lookalike, plain in LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Unmarked UTF-16 shows in the zero half of every ASCII character.
    even, odd = data[:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _decode_legacy(data, path)


def _decode_legacy(data: bytes, path: Path) -> str:
    """Keys and numbers are ASCII in every legacy code page: only names depend on the guess."""
    text = data.decode("utf-8", errors="surrogateescape")
    outside_comments = re.search(r"(?:^|\r)([^#\r\n]*?[\udc80-\udcff][^#\r\n]*)", text, re.M)
    if outside_comments:
        logging.getLogger(__name__).warning(
            "warning: %s is not UTF-8, so it is read as Windows-1252; if %s looks wrong, "
            "save the file as UTF-8",
            path,
            quoted(outside_comments[1].translate(_WINDOWS_1252)),
        )
    return text.translate(_WINDOWS_1252)


def quoted(value: object, most_characters: int = 60) -> str:
    """A user's value for a message: on one line, and cut short if long."""
    text = repr(value)
    return text if len(text) <= most_characters else text[: most_characters - 3] + "..."


def named_seeds(seeds: Iterable[int]) -> str:
    """`seed 1`, or `seeds 1, 2`."""
    seeds = sorted(seeds)
    return f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"
