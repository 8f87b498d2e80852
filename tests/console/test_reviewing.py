"""The front page as a worklist: in a real Chromium, on a real broker, beside the service and a collector."""

import json
import re
from urllib.parse import urlencode

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.collect.test_collecting import collecting, drop, sheet
from tests.console.visiting import PHONE, REVIEWER, Served, reviewers_file
from tests.lab import until
from tests.made_up import ROOT, factors, plus, result, values


@pytest.fixture
def console(lab, tmp_path):
    lab.create_topics().send(factors())
    lab.serve()
    lab.services.append(served := Served(lab.environment(), "--reviewers-file", reviewers_file(tmp_path)))
    return served.ready()


def test_a_refusal_is_open_exactly_as_long_as_something_is_missing(lab, console, visit, tmp_path):
    (folder := tmp_path / "cell").mkdir()
    (forms := tmp_path / "forms").mkdir()
    form, refused = (ROOT / "samples/cell-form.csv").read_text(), visit(console, "/refused")

    def lists_as_open(*wanted):
        until(lambda: sorted(refused.texts(".lead > a")) == sorted(wanted), lambda: refused.texts(".lead"))

    def collect_forms(status):
        profile = ROOT / "samples/cell-form.toml"
        lab.run("collect", forms, "--once", "--still-seconds=0", "--profile", profile, status=status)

    drop(folder / "day.csv", sheet(T1=40, T7=40))
    drop(folder / "two.csv", sheet(T2="high", T3=95))
    drop(folder / "latest.csv", sheet(T4="high"))
    drop(folder / "no-family.csv", sheet(T6=40).replace("\nF,", "\n,"))
    drop(forms / "form.csv", form.replace("0,0381", "low"))
    collecting(lab, folder).wait_for("file_published", "day.csv")
    drop(folder / "day.csv", sheet(T1=41, T7=40))
    lab.send(b"no JSON", factors(family_id="G", fcf=None), result(test_id="T7", revision=2, nox=1))
    collect_forms(status=1)
    until(lambda: len(refused.texts(".lead > a")) == 8, lambda: refused.texts(".lead"))
    (no_json,) = [name for name in refused.texts(".lead > a") if ".results/" in name]
    page = visit(console, "/tests?contested=yes")
    assert page.texts("tbody th") == ["T1", "T7"]

    page.go("/refused")
    page.follow("main", "T-1004")
    assert "form.csv, cell G12" in page.texts(".facts")[0]
    assert "low" in page.texts("#sent pre")[0]
    page.go("/refused")
    page.follow("main", "T2")
    header, row, _ = sheet(T2="high", T3=95).splitlines()
    assert (page.texts("#sent pre"), page.texts("#unpublished bdi")) == ([f"{header} {row}"], ["T2, T3"])
    assert console.ask(page.tab.url.removeprefix(console.base) + "/message").text == sheet(T2="high", T3=95)

    lab.send(result(test_id="T2", tested_at="2026-03-02T09:30Z", combined=values(nmhc_mg_km=None)))  # one row alone
    lab.send(factors(family_id="G"), result(test_id="T7", revision=2))
    drop(folder / "latest.csv", sheet(T5=40))
    drop(folder / "no-family.csv", sheet(T6=40))
    drop(folder / "day.csv", sheet(T1=40, T7=40))
    drop(forms / "form, corrected.csv", form)
    (forms / "form.csv").unlink()
    collect_forms(status=0)
    until(lambda: all(console.ask(f"/families/F/tests/{test}").status == 200 for test in ("T2", "T5")), "verdicts")
    lists_as_open("T2", "T4", no_json)
    assert "No tests to show" in console.ask("/tests?contested=yes").text

    drop(folder / "two.csv", sheet(T2=40, T3=95))
    page.sees("#resolved", "Resolved.")
    lists_as_open("T4", no_json)
    assert lab.run("dead-letters", "redrive", "--all", "--dry-run").stdout.count("Would send") == 1
    assert len(lab.outputs("dead-letters")) == 8
    lab.run("review", "acknowledge", "--subject", no_json, "--by=Bo", "--note=a test of the line")
    lists_as_open("T4")
    assert console.ask("/refused.csv?show=all").text.count("acknowledged,Bo") == 1


def test_reviewers_empty_the_front_page_and_a_newer_verdict_comes_back(lab, console, visit, tmp_path):
    lab.send(result(), result(test_id="T2", combined=values(nox_mg_km=90)), result(family_id="G"), b"no JSON")
    lab.send(result(test_id="T3", vehicle_id="V3", series_id="S"))
    lab.send(b"no review", None, topic="reviews")
    lab.settled()
    front = visit(console, viewport=PHONE)
    front.sees(".skipped", "2 records that cannot be read as a review")
    for section in ("#failed", "#held", ".card[id$=-series]", "#refused", "#contested-tests"):
        front.sees(section, "")
    assert not front.tab.locator("#review").is_visible()
    front.tab.get_by_role("button", name="Tick all").click()
    front.review("Acknowledge", "<i>seen</i>", password="not-the-password")
    front.sees(".failure", "The name or the password is wrong")
    assert front.too_wide_by() == 0
    front.review("Acknowledge")
    front.sees("#calm", "Nothing needs attention")
    assert front.texts("#recorded") == ["Recorded: 5 reviews, acknowledged by Ana."]

    test = visit(console, "/families/F/tests/T2")
    assert re.fullmatch(r"Acknowledged by Ana on \d{4}-.* UTC\. <i>seen</i>", test.texts(".standing")[0])
    test.review("Reopen", "look again")
    test.sees(".standing", "not reviewed")
    assert test.barriers() == []
    front.tab.get_by_label("Choose T2").check()
    lab.send(factors(revision=2, ki={"nox": plus(1)}))
    front.sees("#failed li", "91.0")
    front.sees("#contested-tests", "pass")  # acknowledged, but this is a newer verdict
    assert not front.tab.get_by_label("Choose T2").is_checked()

    # With no script, as a browser sends the form.
    listed = visit(console, "/tests?family=F&outcome=pass&reviewed=no", java_script_enabled=False)
    for box in listed.tab.locator(".tick").all():
        box.check()
    listed.review("Release")
    listed.sees(".empty", "contested) cannot be released")
    listed.go("/tests?family=F&outcome=pass&reviewed=no")
    listed.tab.get_by_label("Choose T3").check()
    with listed.tab.expect_navigation():
        listed.review("Release")
    until(lambda: listed.tab.reload() and listed.tab.locator(".tick").count() == 1, "T3 to leave the list")
    (released,) = json.loads(console.ask("/api/verdicts?reviewed=released").body)["items"]
    stale = urlencode(REVIEWER | {"subject": released["supersedes"], "decision": "released"})
    assert console.ask("/review", "POST", stale, Content_Type="application/x-www-form-urlencoded").status == 409

    key, pem = Ed25519PrivateKey.generate(), serialization.Encoding.PEM
    (tmp_path / "bo.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    (tmp_path / "bo.pub").write_bytes(
        key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    )
    assert "Nothing was recorded" in lab.run("review", "release", "F", "T2", "T1", "--by=Bo", status=1).stderr
    done = lab.run("review", "acknowledge", "--all", "--by=Bo", "--key-file", tmp_path / "bo.pem")
    assert "Acknowledged test T2 of F (revision 2: fail)." in done.stdout
    front.sees("#calm", "Nothing needs attention")
    test.sees(".standing", "It carries a signature")
    checked = lab.run("review", "list", "--trust", tmp_path / "bo.pub", status=1)
    assert ("by Ana" in checked.stderr, "by Bo" in checked.stderr, "by Bo" in checked.stdout) == (True, False, True)


def test_a_console_without_reviewers_only_reads(saved):
    console = saved([])
    assert console.ask("/review", "POST").status in (404, 405)
    assert 'method="post"' not in console.ask("/tests").text
