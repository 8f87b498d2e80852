"""The files that hold the console's passwords."""

from pathlib import Path

SHORTEST_PASSWORD = 12
"""Nothing slows a guesser down, so length must."""


class Unguarded(Exception):
    """The settings would not keep results confidential."""


def lines_in(file: Path, option: str) -> list[str]:
    # Neither the path nor the bytes are shown: the secret itself is often given where its file was meant.
    try:
        return [line.strip() for line in file.read_text("utf-8-sig").splitlines()]
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise Unguarded(f"{option}: cannot read the file: {cause}") from None


def passwords_in(file: Path) -> list[str]:
    """One a line, so that a new one can be handed out before the old one goes."""
    lines = lines_in(file, "--password-file")
    for number, line in enumerate(lines, 1):
        if 0 < len(line) < SHORTEST_PASSWORD:
            raise Unguarded(f"--password-file, line {number}: a password needs at least {SHORTEST_PASSWORD} characters")
    if not any(lines):
        raise Unguarded("--password-file: the file is empty; write a password or token in it")
    return [line for line in lines if line]
