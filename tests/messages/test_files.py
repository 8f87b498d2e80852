import io
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellverdict.messages.parsing.document import decode, read_document
from cellverdict.messages.parsing.files import json_pieces
from cellverdict.messages.refusal import Refusal

A, B = '{"a": "1"}', '{"b": "2"}'


def pieces(text, encoding="utf-8"):
    data = text.encode(encoding) if isinstance(text, str) else text
    return [(line, decode(piece).strip()) for line, piece in json_pieces(io.BytesIO(data))]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", []),
        (" \n\r\n", []),
        ("[ ]", []),
        (f"\n{A}\n\n{B}", [(2, A), (4, B)]),
        (f"{A}\r\n{B}\r\n", [(1, A), (2, B)]),
        (f"{A}\r{B}\r", [(1, A), (2, B)]),
        (f"{A} {B}\n", [(1, A), (1, B)]),
        (f"[\n {A},\n\n {B}\n]\n", [(2, A), (4, B)]),
        (f'\n{{\n"a": "1"}}\n{B}', [(2, '{\n"a": "1"}'), (4, B)]),
        (f'{A}\n{{\n"b": "2"\n}}\n{A}\n', [(1, A), (2, '{\n"b": "2"\n}'), (5, A)]),
    ],
)
def test_each_message_comes_with_the_line_that_it_starts_on(text, expected, encoding):
    assert pieces(text, encoding) == expected


@pytest.mark.parametrize("broken", ['{"a":', '{"a": "x', "oops", "[1, 2]", "}", "{"])
@pytest.mark.parametrize("line", [0, 1, 2])
def test_a_broken_line_costs_no_other_line(broken, line):
    lines = [A, B]
    lines.insert(line, broken)
    assert pieces("\n".join(lines)) == list(enumerate(lines, 1))


@pytest.mark.parametrize("text", ['{\n "a": {"b": 1},\n "c": ', f"[\n{A},\n{B}\n", f"[{A}, {B}}}", f"[{A}] x"])
def test_a_broken_document_is_one_piece(text):
    assert pieces(text) == [(1, text.strip())]


def test_an_element_that_is_no_object_is_passed_on_to_be_refused():
    assert pieces(f"[1, {A}, [2, 3]]") == [(1, "1"), (1, A), (1, "[2, 3]")]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_text_keeps_its_letters(encoding):
    assert pieces('[{"a": "à…€"}]', encoding) == [(1, '{"a": "à…€"}')]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_a_utf16_letter_with_the_byte_of_a_line_break_breaks_no_line(encoding):
    assert pieces(f'\ufeff{A}\n{{"b": "\u010a"}}\n', encoding) == [(1, A), (2, '{"b": "\u010a"}')]


def test_utf16_cut_in_the_middle_of_a_character_is_refused():
    [(_, piece)] = json_pieces([A.encode("utf-16")[:-1]])
    with pytest.raises(Refusal):
        read_document(piece)


def test_json_lines_are_streamed():
    lines = iter([f"{A}\n".encode(), f"{B}\n".encode(), b"unread"])
    found = json_pieces(lines)
    assert [next(found), next(found)] == [(1, A.encode()), (2, B.encode())]
    assert list(lines) == [b"unread"]


TEXTS = st.text('{}[],"\\\n é\u2028\x85', max_size=5)
OBJECTS = st.dictionaries(TEXTS, TEXTS | st.lists(st.dictionaries(TEXTS, TEXTS, max_size=2), max_size=2), max_size=2)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.lists(OBJECTS, max_size=3), st.sampled_from([None, 0, 2]), st.booleans(), st.sampled_from(["utf-8", "utf-16"])
)
def test_objects_come_back_from_any_layout(objects, indent, as_array, encoding):
    parts = [objects] if as_array else objects
    text = "\n".join(json.dumps(part, indent=indent, ensure_ascii=False) for part in parts)
    assert [json.loads(piece) for _, piece in pieces(text, encoding)] == objects


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.sampled_from([b"", b"\xff\xfe", b"\xff\xfe\0\0"]), st.lists(st.sampled_from(b'{}[],"\\\n\r 1\0\xd8')))
def test_any_bytes_are_split_with_lines_in_order(mark, data):
    lines = [line for line, _ in json_pieces(io.BytesIO(mark + bytes(data)))]
    assert lines == sorted(lines)
