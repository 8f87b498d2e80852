"""Why a message cannot be taken."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Code = Literal["unreadable", "invalid", "too_large", "conflict", "internal_error"]
MAX_ERRORS = 20


class FieldError(NamedTuple):
    field: str
    message: str
    kind: str | None = None
    """Of a sheet's error, whose message names its own place: see docs/files/sheets.md."""
    cell: str | None = None
    column: str | None = None

    def as_json(self) -> dict[str, str]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class Refusal(ValueError):
    """A message was refused. The service turns this into a dead letter."""

    def __init__(self, code: Code, message: str, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(message)
        self.code: Code = code
        self.message = message
        self.errors = tuple(errors)

    @classmethod
    def invalid(cls, errors: Sequence[FieldError], count: int = 1) -> "Refusal":
        more = f" (and {count - 1} more)" if count > 1 else ""
        return cls("invalid", f"{errors[0]}{more}", errors)


def excerpt(text: str, length: int = 60) -> str:
    """A sender's text, cut short and with anything unprintable escaped, fit to stand in an error."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text[:length])
    return f"{shown}…" if len(text) > length else shown
