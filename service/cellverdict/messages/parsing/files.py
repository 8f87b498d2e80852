"""A JSON file as its messages: JSON Lines, one object, or an array."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from cellverdict.messages.parsing.document import MAX_BYTES, STRING_OR_BRACKET, UTF16_MARKS

Piece = tuple[int, bytes]
"""The line that a message starts on, and its bytes."""

# Latin-1 gives one character a byte, and JSON's own signs are ASCII: so bytes are split without knowing their encoding.
_BYTES = "latin-1"
_SPACE = " \t\r\n"
_INDENT = re.compile(r"\n[ \t]+")
_TOKEN = re.compile(f"{STRING_OR_BRACKET.pattern}|,")


def json_pieces(lines: Iterable[bytes]) -> Iterator[Piece]:
    """JSON Lines are streamed. Nothing is refused here: a faulty piece is passed on for the reader to explain."""
    lines = iter(lines)
    first = next(lines, b"")
    if not first.startswith(UTF16_MARKS):
        texts = (line.decode(_BYTES) for line in chain([first.removeprefix(codecs.BOM_UTF8)], lines))
        yield from ((number, text.encode(_BYTES)) for number, text in _pieces(texts))
        return
    data = first + b"".join(lines)
    mark, codec = data[:2], "utf-16-le" if data.startswith(codecs.BOM_UTF16_LE) else "utf-16-be"
    whole = len(data) - len(data) % 2
    text = data[2:whole].decode(codec, "surrogatepass")
    if whole != len(data):
        text += "\ufffd"
    for number, piece in _pieces(f"{line}\n" for line in text.split("\n")):
        yield number, mark + piece.encode(codec, "surrogatepass")


def _pieces(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    lines = iter(lines)
    head: list[str] = []
    for line in lines:
        head.append(line)
        if line.strip(_SPACE):
            break
    if head and (head[-1].lstrip(_SPACE).startswith("[") or not _is_json(head[-1])):
        text = "".join(chain(head, lines))
        if "\n" not in text.strip(_SPACE):
            text = text.replace("\r", "\n")
        head = text.split("\n")
        values = _values(text)
        # A file whose first line is broken is still JSON Lines; a broken document is one message, not one a line.
        if values is None and (text.lstrip(_SPACE)[:1] == "[" or not _has_message_line(head)) and not _is_lines(head):
            values = [(1, text)]
        if values is not None:
            yield from values
            return
    lines = chain(head, lines)
    for number, line in enumerate(lines, 1):
        if (bare := line.strip(_SPACE)) == "{":
            yield from _indented_or_lines([line, *lines], number)
        elif bare:
            yield number, line.rstrip("\r\n")


def _indented_or_lines(lines: list[str], first: int) -> list[tuple[int, str]]:
    """The rest of a file from a lone brace on: an indented object that was appended to JSON Lines, or a broken line."""
    lines = [line.rstrip("\r\n") for line in lines]
    values = _values("\n".join(lines)) or [(n, line) for n, line in enumerate(lines, 1) if line.strip(_SPACE)]
    return [(first - 1 + number, text) for number, text in values]


def _is_json(text: str) -> bool:
    try:
        json.loads(text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        return False
    return True


def _has_message_line(lines: list[str]) -> bool:
    return any(line.startswith("{") and _is_json(line) for line in lines)


def _is_lines(lines: list[str]) -> bool:
    """Whether the second line is a whole object, as it is in no array of several."""
    return _has_message_line([line for line in lines if line.strip(_SPACE)][1:2])


def _values(text: str) -> list[tuple[int, str]] | None:
    """The elements of one array, or objects that follow each other; None if `text` is neither."""
    in_array = text.lstrip(_SPACE).startswith("[")
    spans: list[tuple[int, int]] = []
    depth = start = 0
    for token in _TOKEN.finditer(text):
        sign = token[0][0]
        if depth == 0:
            if text[start : token.start()].strip(_SPACE) or sign != ("[" if in_array else "{") or (in_array and start):
                return None
            start = token.end() if in_array else token.start()
        depth += (sign in "{[") - (sign in "}]")
        if depth == 0 and sign != ("]" if in_array else "}"):
            return None
        if depth == 0 or (in_array and depth == 1 and sign == ","):
            spans.append((start, token.start() if in_array else token.end()))
            start = token.end()
    if depth or text[start:].strip(_SPACE):
        return None

    values, line, counted = [], 1, 0
    for start, end in spans:
        if value := text[start:end].strip(_SPACE):
            begins = text.index(value[0], start)
            line, counted = line + text.count("\n", counted, begins), begins
            # With one speed on each line, a trace is mostly indentation. No JSON string holds a line break.
            values.append((line, _INDENT.sub("\n", value) if len(value) > MAX_BYTES else value))
    return values
