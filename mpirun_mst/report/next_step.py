"""Advice that ends with a command. results.json names no path, so there it says RUN."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mpirun_mst.user_io.shell import PROGRAM, command

RUN = "RUN"
_BEFORE_COMMAND = " The command: "


@dataclass(frozen=True)
class Place:
    """What RUN stands for."""

    sources: Sequence[Path]
    output: Path | None = None
    """Of the analysis, if that is not the run's own folder."""
    ranks: int = 1
    """Of the last job."""
    with_published: bool = False


def step(text: str, words: Sequence[str]) -> str:
    return f"{text}{_BEFORE_COMMAND}{shlex.join([PROGRAM, *words])}"


def text_and_command(advice: str, place: Place | None) -> tuple[str, str | None]:
    text, _, line = advice.partition(_BEFORE_COMMAND)
    if not (line and place):
        return text, line or None
    _, name, *rest = shlex.split(line)
    words: list[str | Path] = []
    for word in rest:
        if word == RUN:
            words += place.sources
        elif word.startswith(RUN):
            words.append(Path(f"{place.sources[0].resolve()}{word.removeprefix(RUN)}"))
        else:
            words.append(word)
    if name == "analyze" and place.output:
        words += ["--output", place.output, *["--with-published"] * place.with_published]
    return text, command(name, *words, ranks=place.ranks if name == "run" else 1)
