"""Writing and reading what the analysis produces."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from mpirun_mst.errors import Failure, InputError
from mpirun_mst.results.reading import require_results, typed
from mpirun_mst.results.whole import Results
from mpirun_mst.storage.files import replacing, write_draft
from mpirun_mst.storage.lock import FolderLock, InUse
from mpirun_mst.user_io.text import read_text

RESULTS_LOCK_NAME = ".results.lock"
"""Not the job's own lock: a run may be analysed while it is sampled."""


def prepare_folder(folder: Path) -> Path:
    """Make the folder and try it out, so that a bad one is found before the work is done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"cannot write in {folder}: a file is in the way of that folder") from None
    except OSError as error:
        raise Failure(
            f"cannot write in {folder}: {error.strerror}; choose another place with --output"
        ) from None
    return folder


def prepare_file(path: Path) -> Path:
    prepare_folder(path.parent)
    # Renaming a draft over a link or a device would destroy it, not write to it.
    if path.is_symlink() or (path.exists() and not path.is_file()):
        raise InputError(f"--output must name a plain file, and {path} is a folder, link or device")
    return path


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """A text file that replaces `path` once it is whole."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace") as file:
        yield file


def write_text(path: Path, text: str) -> None:
    with writing(path) as file:
        file.write(text)


def write_together(folder: Path, texts: dict[str, str]) -> None:
    """By name. No file is replaced until all are on the disk."""
    with ExitStack() as drafts:
        for name, text in texts.items():
            write_draft(drafts.enter_context(replacing(folder / name)), text.encode())


def json_text(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Waits for its turn, so that the files of two commands are never mixed."""
    with ExitStack() as held:
        for attempt in count():
            with suppress(InUse):
                held.enter_context(FolderLock(folder, RESULTS_LOCK_NAME))
                break
            if attempt == 0:
                print(f"Waiting for another command that is writing in {folder}", flush=True)
        yield


def read_results(path: Path) -> Results:
    """Of any version."""
    return typed(read_content(path), path)


def read_content(path: Path) -> dict[str, Any]:
    """A results.json just as it is."""
    text = read_text(path, most_mebibytes=64)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is damaged, or is not a results.json: run `analyze`") from None
    require_results(content, path)
    return content
