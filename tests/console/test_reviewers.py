from base64 import b64encode

import pytest

from cellverdict.console.guard import Guard
from cellverdict.console.password_files import Unguarded
from cellverdict.console.reviewers import reviewers_in

SECRET, READERS = "s3cret-of: Ana", "s3cret-of-the-readers"


def reviewers(tmp_path, text):
    (tmp_path / "reviewers").write_text(text, "utf-8-sig")
    return reviewers_in(tmp_path / "reviewers", [READERS])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "the file is empty"),
        ("s3cret-with-no-name", "line 1: write NAME: PASSWORD"),
        (f": {SECRET}", "the name before the colon"),
        ("Ana: s3cret", "at least 12 characters"),
        (f"Ana: {SECRET}\n\nANA: {SECRET}2", "line 3: this name is on an earlier line"),
        (f"Ana: {SECRET}\nBo: {SECRET}", "somebody else has this password"),
        (f"Ana: {READERS}", "somebody else has this password"),
    ],
)
def test_a_faulty_file_of_reviewers_is_refused_without_showing_a_secret(tmp_path, text, cause):
    with pytest.raises(Unguarded, match=cause) as raised:
        reviewers(tmp_path, text)
    assert "s3cret" not in str(raised.value)


def test_a_name_needs_its_own_password_which_also_lets_it_read(tmp_path):
    known = reviewers(tmp_path, f"Ana Müller: {SECRET}\r\nBo: {SECRET}2")
    tries = [("ana müller ", SECRET), ("Bo", SECRET), ("Bo", READERS), ("", ""), ("Cy", SECRET)]
    assert [known.name_of(*given) for given in tries] == ["Ana Müller", None, None, None, None]
    guard = Guard("0.0.0.0", passwords=[READERS], reviewers=known)
    logins = [f"Basic {b64encode(f'{name}:{SECRET}'.encode()).decode()}" for name in ("Ana Müller", "Bo")]
    assert list(map(guard.admits, logins)) == [True, False]
    with pytest.raises(Unguarded):
        Guard("0.0.0.0", reviewers=known)


@pytest.mark.parametrize(
    ("headers", "is_own"),
    [
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.test"}, True),
        ({"Sec-Fetch-Site": "same-site", "Origin": "https://console.test"}, False),
        ({"Sec-Fetch-Site": "cross-site"}, False),
        ({"Origin": "http://localhost:9465"}, True),
        ({"Origin": "https://console.test"}, True),  # a proxy has changed the Host header
        ({"Origin": "http://localhost:8000"}, False),
        ({"Origin": "http://console.test:8000", "Host": "console.test:9465"}, False),
        ({"Origin": "https://console.test.other.test"}, False),
        ({"Origin": "null"}, False),
        ({}, True),  # no browser; it still needs a reviewer's password
    ],
)
def test_only_the_consoles_own_pages_may_write(headers, is_own):
    assert Guard("127.0.0.1", ["console.test"]).is_own_page({"Host": "localhost:9465"} | headers) == is_own
