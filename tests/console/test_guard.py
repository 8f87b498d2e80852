"""Guards for other addresses are only asked, and never listened on."""

import json
from base64 import b64encode

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.console.guard import Guard
from cellverdict.console.password_files import Unguarded, passwords_in
from cellverdict.console.server import Console
from tests.made_up import factors, judged, result

PASSWORD, TOKEN = "größer als: zwölf", "0123456789abcdef"


def basic(password, user="anna"):
    return "Basic " + b64encode(f"{user}:{password}".encode()).decode()


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "", "192.0.2.7", "lab.example", "localhost.example"])
def test_beyond_loopback_it_needs_a_password_or_the_word_about_a_proxy(address):
    with pytest.raises(Unguarded, match=r"--password-file, or --behind-proxy"):
        Guard(address)
    assert not Guard(address, passwords=[TOKEN]).admits("")
    assert not Guard(address, passwords=[TOKEN], behind_proxy=True).admits("")
    assert Guard(address, behind_proxy=True).admits("")


def test_the_command_refuses_before_it_listens(monkeypatch):
    monkeypatch.delattr(Console, "until_signalled")
    ran = CliRunner().invoke(app, ["console", "--http-host", "0.0.0.0"])
    assert ran.exit_code == 2
    assert "results are confidential" in ran.stderr


@pytest.mark.parametrize(
    ("host", "on_loopback", "elsewhere"),
    [
        ("127.0.0.1:9465", True, True),
        ("LocalHost.", True, True),
        ("[::1]:8080", True, True),
        ("Console.Lab.example:443", True, True),
        ("192.0.2.7:9465", False, True),
        ("other.example", False, False),
        ("localhost.other.example", False, False),
        ("127.0.0.1.other.example", False, False),
        ("other.example@localhost", False, False),
        ("localhost/other.example", False, False),
        ("[::1", False, False),
        ("", False, False),
    ],
)
def test_it_answers_only_to_names_that_it_knows(host, on_loopback, elsewhere):
    assert Guard("127.0.0.1", ["console.lab.example"]).knows(host) == on_loopback
    assert Guard("0.0.0.0", ["console.lab.example"], behind_proxy=True).knows(host) == elsewhere


@pytest.mark.parametrize("name", ["*", "*.lab.example", "https://console.lab.example/"])
def test_an_allowed_host_is_one_name(name):
    with pytest.raises(Unguarded, match="give one name alone"):
        Guard("127.0.0.1", [name])


def test_only_a_whole_password_lets_a_reader_in():
    guard = Guard("127.0.0.1", passwords=[PASSWORD, TOKEN])
    assert all(map(guard.admits, [basic(PASSWORD), basic(TOKEN, ""), f"Bearer {TOKEN}", f"bearer  {TOKEN}"]))
    wrong = ["", "Bearer", basic(""), basic(TOKEN[:-1]), basic("", TOKEN), f"Basic {TOKEN}ü", f"Digest {TOKEN}", TOKEN]
    assert not any(map(guard.admits, wrong))


@pytest.mark.parametrize(
    ("content", "says"),
    [(b" \n", "is empty"), (b"0123456789ab\nsecret", "line 2: a password needs at least 12"), (b"\xff", "not UTF-8")],
)
def test_a_password_file_that_would_guard_nothing_is_refused(tmp_path, content, says):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(Unguarded, match=says) as raised:
        passwords_in(tmp_path / "file")
    assert "secret" not in str(raised.value)


def test_every_answer_with_a_result_is_behind_the_password(saved, visit, tmp_path):
    (tmp_path / "readers").write_text(f"\ufeff{PASSWORD}\r\n\r\n{TOKEN}\r\n", "utf-8")
    console = saved(judged(factors(), result()), "--password-file", tmp_path / "readers")
    test = "/families/F/tests/T1"
    for path in ("/", "/search?q=T1", test, f"{test}/audit.zip", "/api/verdicts", f"/api{test}", "/static/live.js"):
        refused, let_in = console.ask(path), console.ask(path, Authorization=f"Bearer {TOKEN}")
        assert (refused.status, let_in.status) == (401, 200)
        assert console.ask(path, Authorization=f"Bearer {TOKEN}", Host="other.example").status == 403
        for answer in (refused, let_in):
            assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
            assert "unsafe" not in answer.headers["Content-Security-Policy"]
            assert answer.headers["Cache-Control"] == "no-store" or path.startswith("/static/")
    for path in ("/healthz", "/readyz"):
        assert json.loads(console.ask(path).body) == {"ok": True, "problems": {}}
    assert console.metric("console_ready") == 1

    reader = visit(console, test, http_credentials={"username": "anna", "password": PASSWORD})
    assert reader.texts("h1") == ["T1 pass"]
    assert console.stop() == 0
    assert TOKEN not in "".join(console.lines)
