"""What a command needs on Windows, and wherever output goes to a file or a pipe that is not UTF-8."""

import codecs
import glob
import io
import os
import sys
from pathlib import Path

_STAND_IN = "cellverdict.stand_in"
_IN_ASCII = str.maketrans(
    dict.fromkeys("−–—─━", "-")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | {"×": "x", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "±": "+/-", "√": "sqrt", "Σ": "sum", "Δ": "delta", "→": "->"}
    | {"…": "...", "°": "deg ", "µ": "u", "μ": "u", "²": "^2", "³": "^3", "₂": "2", "α": "alpha", "│": "|"}
)


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """A minus must stay a minus, and the letters of an id must stay apart. So nothing becomes a question mark."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_IN_ASCII)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def allow_any_text() -> None:
    """For the text that people read. JSON and files are written as bytes, in UTF-8, and do not pass here."""
    codecs.register_error(_STAND_IN, _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not codecs.lookup(stream.encoding).name.startswith("utf"):
            stream.reconfigure(errors=_STAND_IN)


def has_no_expanding_shell() -> bool:
    return sys.platform == "win32"


def expanded(path: str) -> list[str]:
    """As a Unix shell would. A pattern that fits nothing stays, so that the error names it."""
    path = os.path.expandvars(os.path.expanduser(path))  # noqa: PTH111 (which leaves an unknown user's ~ as it is)
    return [path] if Path(path).exists() else sorted(glob.glob(path, recursive=True)) or [path]  # noqa: PTH207
