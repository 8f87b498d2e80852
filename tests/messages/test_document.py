"""Bytes to one JSON object: encodings, and the limits on size and depth."""

import codecs
import json

import pytest

from tests.made_up import encoded, result
from tests.messages.examples import content, errors, refusal, with_json

TEXT = json.dumps(result(cell_id="Prüfstand €"), ensure_ascii=False)


@pytest.mark.parametrize(
    "payload",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        codecs.BOM_UTF16_LE + TEXT.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
    ],
    ids=["utf-8", "utf-8 with a mark", "utf-16-le", "utf-16-be", "windows-1252"],
)
def test_each_encoding_gives_the_same_text(payload):
    assert content(payload)["cell_id"] == "Prüfstand €"


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b"", "the message is empty; send one JSON object"),
        (b" \r\n", "the message is empty; send one JSON object"),
        (b"null", "the message is JSON but not an object; send one object {...} a record"),
        (b"[{}]", "the message is JSON but not an object; send one object {...} a record"),
        (b"{} {}", "not JSON: Extra data at line 1, column 4"),
        (b'{\n"type": "wl', "not JSON: Unterminated string at line 2, column 9"),
        (b"\x00\x01\x02", "not JSON: Expecting value at line 1, column 1"),
        (b"{\x81}", "byte 1 is not text in UTF-8, UTF-16 with a mark, or Windows-1252"),
        (b"\xff\xfe{\x00}", "byte 4 is not text in UTF-8, UTF-16 with a mark, or Windows-1252"),
    ],
)
def test_what_is_not_one_json_object_is_unreadable(payload, message):
    refused = refusal(payload)
    assert (refused.code, refused.message) == ("unreadable", message)


def test_utf_16_needs_its_mark():
    assert refusal(TEXT.encode("utf-16-le")).code == "unreadable"


def test_a_message_may_have_256_kib_and_no_more():
    payload = encoded(result()).ljust(256 * 1024)
    assert content(payload) == content(result())
    refused = refusal(payload + b" ")
    assert (refused.code, refused.message) == (
        "too_large",
        "the message has 262,145 bytes, and the limit is 262,144 (256 KiB)",
    )


def test_16_levels_are_read():
    assert errors(with_json("wltp", "labels", "[" * 15 + "]" * 15)) == ["labels: must be an object {...}"]


@pytest.mark.parametrize(
    "payload",
    [with_json("wltp", "labels", "[" * 16 + "]" * 16), b"[" * 200_000, b'{"a":' * 40_000],
    ids=["17 levels", "arrays", "objects"],
)
def test_deeper_nesting_is_too_large(payload):
    refused = refusal(payload)
    assert (refused.code, refused.message) == ("too_large", "the message is nested more than 16 deep")


def test_brackets_in_text_are_no_nesting():
    labels = {"note": '\\"[{' * 100}
    assert content(result(labels=labels))["labels"] == labels
