"""A text file's bytes as text. An encoding that is in doubt is refused, since it would change ids unnoticed."""

import codecs
import re

from cellverdict.messages.refusal import Refusal, excerpt

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# A lone East Asian character is often valid UTF-8 by chance. That tends to give a rarity, and hardly ever these.
_SURELY_UTF8 = re.compile(
    r"[A-Za-z][\xc0-\u036f]|[\xc0-\u024f][A-Za-z]|°C|µ[gm]|m[²³]|[\u0800-\U0010ffff]|[\x80-\u07ff]{3}"
)
_RARITY = re.compile(r"\x1b\$|[\x80-\x9f\u0180-\u036f\u0460-\u07ff]")
# ISO 2022 writes Japanese and Korean in ASCII's own bytes, after this.
_SHIFT = b"\x1b$"
# More zeros in a row than UTF-16 has.
_HOLE = re.compile(rb"\0{4,}")
_WORD_END = re.compile(r"[\s,;|]")
_WAY_OUT = "save the file as CSV UTF-8, or give --encoding"


def decoded(data: bytes, named: str | None) -> str:
    """Raises Refusal. A file that shows its own encoding overrules `named`, which may be meant for another file."""
    text = _decoded(data, named)
    if (place := text.find("\0")) >= 0:
        line = max(text.count("\n", 0, place), text.count("\r", 0, place)) + 1
        raise Refusal(
            "unreadable",
            f"line {line} holds NUL bytes, which a failed write or copy leaves in place of text, so rows may be lost "
            "or joined; copy or export the file again from its source",
        )
    return text


def _decoded(data: bytes, named: str | None) -> str:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return _as(marked, data)
    sample = _HOLE.sub(b"", data[:1024])
    if sample.count(0) > len(sample) / 3:
        return _as(named or ("utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"), data)
    as_utf8 = data.decode(errors="ignore")
    is_utf8 = len(as_utf8.encode()) == len(data)
    if is_utf8 and not data.isascii() and _SURELY_UTF8.search(as_utf8):
        return as_utf8
    if named:
        return _as(named, data)
    if is_utf8:
        if (_SHIFT in data or not data.isascii()) and (rarity := _RARITY.search(as_utf8)):
            raise _in_doubt(as_utf8, rarity.start(), "UTF-8")
        return as_utf8

    from cellverdict.sheets.formats.windows_1252 import first_misplaced

    text = data.decode("cp1252", errors="replace")
    if (place := first_misplaced(text)) is None:
        return text
    if len(as_utf8.encode()) - len(as_utf8) >= len(data) - len(as_utf8.encode()):
        return _as("utf-8", data)  # mostly UTF-8, so this names the line of the damage
    raise _in_doubt(text, place, "Windows-1252")


def _as(encoding: str, data: bytes) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        start = error.start if isinstance(error, UnicodeDecodeError) else 0
        line = data.count(b"\n", 0, start) + 1
        raise Refusal("unreadable", f"line {line} is not text in {encoding}; {_WAY_OUT}") from None


def _in_doubt(text: str, place: int, encoding: str) -> Refusal:
    line = text.count("\n", 0, place) + 1
    word = _WORD_END.split(text[max(place - 20, 0) : place])[-1] + _WORD_END.split(text[place : place + 20])[0]
    return Refusal(
        "unreadable",
        f"the encoding is not clear: in {encoding}, line {line} would hold '{excerpt(word)}'; {_WAY_OUT}, "
        f"such as {encoding.lower()} if that is right, cp1250, cp1251, cp932 or cp949",
    )
