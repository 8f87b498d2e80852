"""Users' text stays text, and no verdict is too odd for its page."""

from hashlib import sha256

import pytest

from cellverdict.messages.canonical import canonical
from tests.console.visiting import PHONE
from tests.made_up import factors, judged, plus, result, values

MARKUP = """</title><script>document.title=1</script><img src=x>"'{{7*7}}&amp;"""
IDS = (MARKUP, "..", "a/b%2F?c#d{e}\\é", "W" * 128)


def with_another_nox(verdict):
    """Changed by someone who knew to correct the id."""
    verdict["values"]["nox"]["value"] = "4.0"
    del verdict["verdict_id"]
    return verdict | {"verdict_id": sha256(canonical(verdict)).hexdigest()}


@pytest.fixture(scope="module")
def console(saved):
    named = [
        message
        for name in IDS
        for message in (
            factors(family_id=name, source=MARKUP, declared_co2_g_km=140),
            result(**dict.fromkeys(("family_id", "test_id", "vehicle_id", "cell_id", "series_id"), name)),
        )
    ]
    corrections = [factors(family_id="R", revision=n, ki={"nox": plus(n)}) for n in range(1, 26)]
    extremes = [
        result(
            family_id="X", test_id=str(n), tested_at=day, cell_id=f"c{n}", combined=values(pm_mg_km=0, nox_mg_km=nox)
        )
        for n, (day, nox) in enumerate([("1970-01-01", "1e29"), ("2099-12-31", 0), *[("2026-03-02", 40)] * 10])
    ]
    outputs = judged(
        *named,
        f"{MARKUP}\n\x1b\u202e".encode() + b"\xff",
        *(result(family_id="R"), *corrections),
        *(factors(family_id="X"), *extremes),
    )
    unknown = {"type": "noise_verdict", "family_id": "F"}
    return saved([*outputs, unknown, unknown, with_another_nox(judged(factors(), result())[0])])


@pytest.mark.parametrize("name", IDS, ids=range(len(IDS)))
def test_any_id_is_shown_as_it_is_and_its_links_lead_to_it(console, visit, name):
    reader = visit(console, "/families", viewport=PHONE)
    reader.follow("main", name)
    assert (reader.texts("h1"), reader.too_wide_by()) == ([name], 0)
    with reader.tab.expect_navigation():
        reader.tab.locator("[data-test]").first.click()
    assert (reader.texts("h1"), reader.tab.title(), reader.too_wide_by()) == (
        [f"{name} pass"],
        f"{name}, pass · cellverdict",
        0,
    )
    assert console.ask(reader.tab.locator("[download]").get_attribute("href")).body.startswith(b"PK")
    reader.follow("#facts div:has(.badge)", name)
    assert reader.texts("h1") == [f"{name} continue"]
    assert reader.tab.locator("main img, main script").count() == 0


def test_a_refused_message_is_shown_harmless_and_saved_whole(console, visit):
    reader = visit(console, "/refused")
    with reader.tab.expect_navigation():
        reader.tab.locator(".items a").click()
    assert reader.tab.locator("pre").text_content() == MARKUP + "\n\\x1b\\u202e\\xff\n"
    sent = console.ask(reader.tab.locator("[download]").get_attribute("href"))
    assert sent.body == f"{MARKUP}\n\x1b\u202e".encode() + b"\xff"
    assert sent.headers["Content-Disposition"].startswith("attachment")


def test_a_figure_that_does_not_follow_from_its_inputs_does_not_verify(console):
    page = console.ask("/families/F/tests/T1").text
    assert "This verdict does not verify" in page
    assert "values.nox.value is 4.0, but recomputes as 40.0" in page


def test_a_long_history_is_shown_twenty_revisions_at_a_time(console, visit):
    reader = visit(console, "/families/R/tests/T1")
    latest = reader.texts("#revisions th")
    assert "Ki NOx +5 mg/km → +6 mg/km" in reader.texts("#revisions tr:last-child p")
    reader.follow("#revisions", "Earlier revisions")
    # Held at first, then judged by each of 25 sets.
    assert latest + reader.texts("#revisions th") == [f"Revision {n}" for n in range(26, 0, -1)]


def test_extreme_values_and_many_cells_stay_within_their_plots(console, visit):
    reader = visit(console, "/families/X")
    assert reader.texts(".cells tbody th")[7:] == ["other cells"]
    assert reader.tab.locator(".trends figure").nth(1).locator("[data-test]").count() == 12
    assert reader.tab.evaluate("""[...document.querySelectorAll('[data-test]')].map(mark => mark.getBBox())
        .every(box => box.x >= 0 && box.y >= 0 && box.x + box.width <= 360 && box.y + box.height <= 200)""")


def test_the_front_page_says_once_that_an_unknown_type_is_skipped(console):
    page = console.ask("/").text
    assert (page.count("noise_verdict"), "A record is left out" in page) == (1, False)
