"""Where an outbox is kept. There is one for each folder and topic prefix, and one process has it at a time."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from filelock import FileLock, Timeout

from cellverdict.collect.outbox.store import Outbox
from cellverdict.collect.outbox.tables import LaterFormat
from cellverdict.telemetry.logs import Log
from cellverdict.workflows.errors import Failed, WrongCall


@dataclass(frozen=True)
class Places:
    chosen: Path | None
    """By the setting."""
    default: Path | None
    """None for a user with no home."""
    caches: Sequence[Path]
    """The state directory, if it is set, and the user's cache folder: where release 0.2 kept its outboxes."""
    name: str | None = None
    """Of the outbox. By default it follows from the path of its folder."""


@contextmanager
def opened_outbox(places: Places, prefix: str, folder: Path, log: Log, *, again: bool = False) -> Iterator[Outbox]:
    """An outbox of this folder that lies in one of the other places is moved first. Raises Failed."""
    of_path = sha256(os.fsencode(os.path.normcase(os.path.normpath(folder)))).hexdigest()[:16]
    name = Path(prefix, f"{places.name or of_path}.sqlite")
    unchosen = [*filter(None, [places.default]), *(cache / "outbox" for cache in places.caches)]
    home = places.chosen or next(filter(_is_writable, unchosen), None)
    if home is None:
        raise WrongCall("there is no place for the outbox; set CELLVERDICT_OUTBOX_DIR to a folder on a local disk")
    if home not in (places.chosen, places.default):
        cause = "the outbox is in a cache folder, which must then not be deleted; set CELLVERDICT_OUTBOX_DIR"
        log.warning("outbox_in_cache", folder=str(home), cause=cause)
    path = home / name
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_lock(path))
            for other in _existing(place / name for place in unchosen):
                # The one in the default place may be that of a collector for another cluster.
                if not path.exists() and other.parent.parent != places.default:
                    _move(other, path)
                    log.info("outbox_moved", was=str(other), now=str(path))
                elif not (path.exists() and other.samefile(path)):
                    log.warning("other_outbox", file=str(other), cause="this outbox of the same folder is not in use")
            outbox = stack.enter_context(closing(Outbox(path)))
            for old in _existing(cache / "collect" / prefix / f"{of_path}.sqlite" for cache in places.caches):
                with _lock(old):
                    outbox.take_over(old)
                log.info("outbox_moved", was=str(old), now=str(path))
            if again:
                outbox.publish_again()
        except Timeout:
            raise Failed(f"another `cellverdict collect` is already publishing {folder}") from None
        except LaterFormat as error:
            raise Failed(str(error)) from None
        except (OSError, sqlite3.Error) as error:
            advice = "set CELLVERDICT_OUTBOX_DIR to a folder on a local disk that has room"
            raise WrongCall(f"cannot keep the outbox in {path.parent} ({error}); {advice}") from None
        yield outbox


def _existing(paths: Iterator[Path]) -> Iterator[Path]:
    """A place that may not be looked at has none of ours."""
    return filter(os.path.isfile, paths)


def _lock(outbox: Path) -> FileLock:
    return FileLock(outbox.with_suffix(".lock"), timeout=2)


def _is_writable(folder: Path) -> bool:
    """A folder that exists is chosen even if its disk is full, so that a full disk does not start a second outbox."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def _move(source: Path, target: Path) -> None:
    """The source is deleted only when its copy is on the disk. It may be another disk."""
    with _lock(source):
        with suppress(sqlite3.Error), closing(sqlite3.connect(source)) as database:
            database.execute("PRAGMA schema_version")  # which undoes a transaction that was cut off
        with source.open("rb") as old, tempfile.NamedTemporaryFile(dir=target.parent, delete=False) as new:
            shutil.copyfileobj(old, new)
            new.flush()
            os.fsync(new.fileno())
        Path(new.name).replace(target)
        with suppress(OSError):  # Windows cannot open a folder, and does not need to
            descriptor = os.open(target.parent, os.O_RDONLY)
            os.fsync(descriptor)
            os.close(descriptor)
        source.unlink()
