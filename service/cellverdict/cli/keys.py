"""The keys that sign verdicts, and those that are trusted."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from cellverdict.cli.options import setting
from cellverdict.cli.printing import fail
from cellverdict.messages.canonical import Signer

if TYPE_CHECKING:
    from cellverdict.messages.signing import Trust

Key = TypeVar("Key")
SigningKeyFile = Annotated[
    Path | None, setting("SIGNING_KEY_FILE", "An Ed25519 key (PEM) to sign verdicts with.", panel="Signing")
]


def _read(what: str, path: Path, parse: Callable[[bytes], Key]) -> Key:
    try:
        return parse(path.read_bytes())
    except OSError as error:
        fail(f"{what}: cannot read the file: {error.strerror}", 2)
    except ValueError as error:
        fail(f"{what}: {error}", 2)


def signer_from(path: Path | None) -> Signer | None:
    """Exits with 2 if the file holds no such key. The path is not shown: the key itself may have been given."""
    if path is None:
        return None
    from cellverdict.messages.signing import SigningKey

    return _read("CELLVERDICT_SIGNING_KEY_FILE", path, SigningKey)


def trust_in(paths: list[Path]) -> "Trust":
    """Exits with 2 if a file holds no such key."""
    from cellverdict.messages.signing import Trust, public_key

    return Trust([_read(f"--trust {path}", path, public_key) for path in paths])
