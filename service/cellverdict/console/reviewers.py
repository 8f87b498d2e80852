"""Who may record reviews in the console."""

import hmac
import unicodedata
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from cellverdict.console.password_files import SHORTEST_PASSWORD, Unguarded, lines_in
from cellverdict.messages.fields import read_id

_OPTION = "--reviewers-file"


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _digest(password: str) -> bytes:
    return sha256(password.strip().encode(errors="replace")).digest()


class Reviewers:
    def __init__(self, passwords: Mapping[str, str]) -> None:
        self._known = {_folded(name): (name, _digest(password)) for name, password in passwords.items()}

    def __bool__(self) -> bool:
        return bool(self._known)

    def name_of(self, name: str, password: str) -> str | None:
        """As the file spells it. None unless this is that reviewer's password."""
        spelling, digest = self._known.get(_folded(name), (None, b""))
        return spelling if hmac.compare_digest(_digest(password), digest) else None


def reviewers_in(file: Path, readers_passwords: list[str]) -> Reviewers:
    """`NAME: PASSWORD` on each line. Raises Unguarded."""
    passwords: dict[str, str] = {}
    for number, line in enumerate(lines_in(file, _OPTION), 1):
        if not line:
            continue
        name, colon, password = map(str.strip, line.partition(":"))
        if cause := _fault(name, password, passwords, readers_passwords) if colon else "write NAME: PASSWORD":
            raise Unguarded(f"{_OPTION}, line {number}: {cause}")
        passwords[name] = password
    if not passwords:
        raise Unguarded(f"{_OPTION}: the file is empty; write NAME: PASSWORD on a line for each reviewer")
    return Reviewers(passwords)


def _fault(name: str, password: str, others: Mapping[str, str], readers_passwords: list[str]) -> str | None:
    try:
        read_id(name)
    except ValueError:
        return "the name before the colon must have 1 to 128 printable characters"
    if len(password) < SHORTEST_PASSWORD:
        return f"a password needs at least {SHORTEST_PASSWORD} characters"
    if _folded(name) in map(_folded, others):
        return "this name is on an earlier line too"
    if password in (*others.values(), *readers_passwords):
        return "somebody else has this password too, and could review under this name"
    return None
