"""Opens a file that a person has named, or standard input."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from cellverdict.sheets.formats.limits import MAX_FILE_BYTES
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.observer import Observer, tracked

STANDARD_STREAM = Path("-")
"""Standard input for a file that is read, and standard output for one that is written."""


def name_of_file(path: Path) -> str:
    """A name may hold bytes that are no text. They are spelt out."""
    return str(path).encode(errors="backslashreplace").decode()


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Raises WrongCall if the file cannot be opened or read."""
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else path.open("rb") as file:
            yield file
    except BrokenPipeError:
        raise  # it is the reader of our output who has left
    except OSError as error:
        raise WrongCall(f"cannot read {name_of_file(path)}: {error.strerror}") from None


def bytes_of(path: Path) -> bytes:
    """At most one byte more than a sheet may have, so that its reader can refuse a larger one."""
    with opened(path) as file:
        return file.read(MAX_FILE_BYTES + 1)


@contextmanager
def showing_progress(path: Path, lines: Iterable[bytes], observer: Observer) -> Iterator[Iterable[bytes]]:
    """The same lines. A pipe has no size, so it shows no progress."""
    if path == STANDARD_STREAM or not path.is_file():
        yield lines
        return
    with observer.progress(path.name) as advance:
        yield tracked(lines, advance, path.stat().st_size, len)
