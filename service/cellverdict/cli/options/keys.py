"""The keys that sign verdicts, and those that are trusted."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from cellverdict.cli.options.general import setting
from cellverdict.messages.canonical import Signer
from cellverdict.workflows.errors import WrongCall

if TYPE_CHECKING:
    from cellverdict.messages.signing import Trust

Key = TypeVar("Key")
SigningKeyFile = Annotated[
    Path | None, setting("SIGNING_KEY_FILE", "FILE", "Sign the verdicts with this Ed25519 key (PEM).", "Signing")
]
ManifestKeyFile = Annotated[
    Path | None, setting("SIGNING_KEY_FILE", "FILE", "Sign manifests with this Ed25519 key (PEM).", "Signing")
]


def _read(what: str, path: Path, parse: Callable[[bytes], Key]) -> Key:
    try:
        return parse(path.read_bytes())
    except OSError as error:
        raise WrongCall(f"{what}: cannot read the file: {error.strerror}") from None
    except ValueError as error:
        raise WrongCall(f"{what}: {error}") from None


def signer_from(path: Path | None, name: str = "SIGNING_KEY_FILE") -> Signer | None:
    """Raises WrongCall if the file holds no such key. The path is not shown: the key itself may have been given."""
    if path is None:
        return None
    from cellverdict.messages.signing import SigningKey

    return _read(f"CELLVERDICT_{name}", path, SigningKey)


def trust_in(paths: list[Path]) -> "Trust":
    """Raises WrongCall if a file holds no such key."""
    from cellverdict.messages.signing import Trust, public_key

    return Trust([_read(f"--trust {path}", path, public_key) for path in paths])
