"""The command line's standard streams. A closed pipe or a full log must not cost any work."""

import os
import sys
from io import BufferedWriter, FileIO, TextIOWrapper
from typing import Any

_errors: dict[int, OSError] = {}
"""By file descriptor, the first error in writing to it."""


class _Forgiving(FileIO):
    """A file that notes a failed write, and does not raise."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            _errors.setdefault(self.fileno(), error)
            return len(data)


def protect_streams() -> None:
    """From now on, printing never raises. `lost_output` tells afterwards whether it failed."""
    # If the job was started with a stream closed, the next file opened would get that stream's
    # number, and with it whatever libraries print. So /dev/null takes the free numbers.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream is not getattr(sys, f"__{name}__") or (stream and stream.isatty()):
            continue  # A caller's own stream, or a terminal.
        if stream:
            stream.flush()
        raw = BufferedWriter(_Forgiving(descriptor, "w", closefd=False))
        encoding = stream.encoding if stream else None
        setattr(sys, name, TextIOWrapper(raw, encoding, "backslashreplace", line_buffering=True))
    if isinstance(sys.stdout, TextIOWrapper):  # Batch jobs often have an ASCII locale.
        sys.stdout.reconfigure(errors="backslashreplace")


def lost_output() -> OSError | None:
    """Why some of the standard output could not be written, if so."""
    sys.stdout.flush()
    return _errors.pop(1, None)
