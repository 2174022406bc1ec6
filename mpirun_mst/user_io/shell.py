"""Commands for the user to paste into a shell."""

import os
import shlex
import shutil
from pathlib import Path
from sysconfig import get_path

PROGRAM = "mpirun-mst"


def command(*words: str | Path, ranks: int = 1) -> str:
    """Our program with these words, under a launcher if there are several ranks."""
    launcher = [_program("mpirun"), "-n", str(ranks)] if ranks > 1 else []
    return shlex.join([*launcher, _program(PROGRAM), *map(_word, words)])


def _program(name: str) -> str:
    """The bare name if the shell would find ours by it, and else the full path into our venv."""
    ours, found = Path(get_path("scripts"), name), shutil.which(name)
    return name if not ours.is_file() or (found and ours.samefile(found)) else str(ours)


def _word(word: str | Path) -> str:
    """A path must not pass for a flag, or for a home folder."""
    text = os.fspath(word)
    return f"./{text}" if isinstance(word, Path) and text.startswith(("-", "~")) else text
