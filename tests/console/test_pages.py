"""The pages in a real Chromium, on the made-up lab of `make console`, and on nothing."""

import re
from datetime import date
from zipfile import ZipFile

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from samples.console_data import MadeUpLab
from tests.console.visiting import PHONE, WIDE
from tests.made_up import judged

OVERTURNED = "/families/IP-D20/tests/T-1090"
LISTS = ("/", "/families", "/tests", "/series", "/vehicles", "/refused", "/search?q=1")
PAGES = (
    *("/", "/families", "/tests?outcome=fail", "/refused", "/search?q=IP-P", "/families/IP-P10", "/families/IP-P15"),
    *(f"{OVERTURNED}?revision=1", "/families/IP-H16/tests/T-1127", "/families/EF-D13/series/cop/CoP-B", "/nowhere"),
)


@pytest.fixture(scope="module")
def console(saved):
    lab = MadeUpLab(date(2026, 12, 22))
    return saved(judged(*(sent.payload for sent in (*lab.factors(), *lab.results(), *lab.afterthoughts()))))


@pytest.mark.parametrize("path", PAGES)
def test_axe_finds_nothing_and_the_page_fits_a_phone(console, visit, path):
    reader = visit(console, path, viewport=PHONE)
    assert reader.barriers() == []
    assert reader.too_wide_by() == 0
    reader.tab.set_viewport_size(WIDE)
    assert reader.too_wide_by() == 0


def test_every_link_leads_somewhere(console):
    """One of each shape: tests and series are many, and alike."""
    waiting, shapes = ["/"], set()
    while waiting:
        answer = console.ask(path := waiting.pop())
        assert answer.status == 200, path
        for link in re.findall(r'href="(/[^"#]*)', answer.text) if "html" in answer.headers["Content-Type"] else ():
            if (shape := re.sub(r"-\d+|after=[\w-]+|cell=[\w-]+", "", link)) not in shapes:
                shapes.add(shape)
                waiting.append(link.replace("&amp;", "&"))
    assert {"/families/IP-H16/tests/T/audit.zip", "/families/IP-P15/series/type_approval/TA", "/tests?"} <= shapes


def test_the_front_page_says_in_words_what_needs_attention_and_why(console, visit):
    reader = visit(console, viewport=WIDE)
    assert reader.barriers() == []
    # What the lab was made up to have: see `_mishaps` and `afterthoughts`.
    assert reader.texts(".tile")[2:] == [
        "2 held",
        "2 invalid",
        "1 incomplete",
        "2 open series",
        "0 contested",
        "2 refused",
    ]
    assert all("held" in row and "No factor set of family IP-P10" in row for row in reader.texts("#held li"))
    assert any("-9999" in row for row in reader.texts("#invalid li"))
    (turned,) = (row for row in reader.texts("#overturned li") if row.startswith("T-1090 fail was pass"))
    assert "Ki NOx +2.4 mg/km → +5.4 mg/km" in turned

    reader.follow("#refused", "T-0998")
    assert "nox_mgkm" in reader.texts("#causes .note")[0]
    assert '"nox_mgkm": 40.1' in reader.texts("pre")[0]
    assert reader.barriers() == []
    reader.go("/refused?show=all")
    assert sum("resolved" in row for row in reader.texts(".items li")) == 1  # the conflict, by its revision 2


def test_a_family_shows_the_cell_that_drifts_and_what_changed_in_its_factors(console, visit):
    reader = visit(console, "/families/IP-D20", viewport=WIDE)
    assert [said.rsplit(" ", 2)[0] for said in reader.texts(".legend .moved")] == [
        "cell-3 has moved: NOx",
        "cell-3 has moved: HC+NOx",
    ]
    assert reader.texts(".trends figcaption b") == ["CO", "NOx", "HC+NOx", "PM", "PN", "CO2"]
    assert "Ki NOx +2.4 mg/km → +5.4 mg/km" in reader.texts("#factors .history p")
    reader.follow(".legend", "cell-3")
    nox = reader.tab.locator(".trends figure").nth(1)
    assert nox.locator(".track:not(.faint) path").count() == 30  # every third of 90 tests
    with reader.tab.expect_navigation():
        nox.locator("[data-test=T-1090]").click()
    assert reader.tab.url.endswith(OVERTURNED)


def test_each_revision_of_a_test_has_an_address_and_says_why_it_was_issued(console, visit):
    reader = visit(console, OVERTURNED)
    assert reader.texts("h1") == ["T-1090 fail was pass"]
    assert reader.texts("#check")[0].startswith("Verifies.")
    assert {"Outcome pass → fail", "Ki NOx +2.4 mg/km → +5.4 mg/km"} <= set(reader.texts("#revisions p"))
    assert any(step.startswith("+ 5.4 mg/km (Ki)") for step in reader.texts(".trace li"))
    reader.follow("#revisions", "Revision 1")
    assert reader.texts("h1") == ["T-1090 pass"]
    assert "The newest is revision 2: fail" in reader.texts("#superseded")[0]
    assert reader.go(f"{OVERTURNED}?revision=3") == 404


@pytest.mark.parametrize(("path", "verdicts"), [(OVERTURNED, 2), ("/families/IP-P15/series/type_approval/TA-1", 4)])
def test_the_auditors_download_verifies_by_itself(console, visit, tmp_path, path, verdicts):
    reader = visit(console, path)
    with reader.tab.expect_download() as started:
        reader.tab.get_by_role("link", name="Download for the auditor").click()
    assert started.value.suggested_filename.endswith(f"-{path.rpartition('/')[2]}-audit.zip")
    with ZipFile(started.value.path()) as archive:
        archive.extractall(tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {
        "README.txt",
        "report.html",
        "verdicts.jsonl",
        "verdicts.jsonl.manifest.json",
    }
    ran = CliRunner().invoke(app, ["verify", str(tmp_path / "verdicts.jsonl")])
    assert (ran.exit_code, ran.stdout.split(":")[0]) == (0, f"Checked {verdicts} verdicts")


def test_the_keyboard_alone_finds_a_vehicle_and_opens_its_test(console, visit):
    reader = visit(console)
    keys = reader.tab.keyboard
    keys.press("/")
    keys.type("v-55")
    with reader.tab.expect_navigation():
        keys.press("Enter")
    assert reader.texts("#tests tbody th") == ["T-1091", "T-1092"]
    keys.press("Tab")
    assert reader.texts(":focus") == ["Skip to the content"]
    keys.press("Enter")
    keys.press("Tab")
    with reader.tab.expect_navigation():
        keys.press("Enter")
    assert reader.texts("h1") == ["T-1091 pass"]


def test_a_list_is_filtered_and_paged_without_a_script(console, visit):
    reader = visit(console, "/tests", java_script_enabled=False)
    reader.tab.get_by_label("Family", exact=True).fill("IP-D20")
    reader.tab.locator("[name=until]").fill("2026-10-21")
    with reader.tab.expect_navigation():
        reader.tab.get_by_role("button", name="Show").click()
    first = reader.texts("#found th a")
    reader.follow(".pages", "Next page")
    # One test every second day from 180 days ago; 21 October is 62 days ago.
    assert first + reader.texts("#found th a") == [f"T-{number}" for number in range(1060, 1000, -1)]


def test_on_paper_the_steps_are_open_and_the_controls_gone(console, visit):
    reader = visit(console, OVERTURNED, viewport={"width": 688, "height": 900})  # A4, within its margins
    reader.tab.emulate_media(media="print")
    assert reader.tab.evaluate("document.querySelector('.trace').checkVisibility()")
    assert reader.tab.locator("nav:visible, form:visible, .button:visible, button:visible").count() == 0
    for path in ("/", "/families/IP-P15"):
        reader.go(path)
        assert reader.too_wide_by() == 0


@pytest.mark.parametrize(
    ("path", "status", "says"),
    [
        ("/tests?outcome=passed", 400, "must be one of pass, fail"),
        ("/tests?from=31.03.2026", 400, "since must be a date"),
        ("/families/IP-D20?after=x", 400, "the value of after is not valid"),
        ("/families/IP-D2", 404, "IP-D2"),
        ("/families/IP-D20/series/isc/CoP-2026-12", 404, "no verdict on a series CoP-2026-12"),
        ("/families/%FF/tests/%00", 404, "no verdict"),
        ("/refused/zz", 404, "No refused message"),
        ("/api/nothing", 404, '{"error": '),
        ("/search?q=%FF%00%22", 200, "Nothing was found"),
        ("/families/IP-D20?path=x&request=y&kind=z&cell=%FF", 200, "Over time"),
    ],
)
def test_an_odd_address_is_answered_in_words(console, path, status, says):
    answer = console.ask(path)
    assert (answer.status, says in answer.text) == (status, True)


def test_nothing_can_be_written(console):
    assert {console.ask(path, "POST").status for path in ("/", OVERTURNED, "/api/verdicts")} == {405}


def test_with_no_verdicts_each_page_says_what_will_appear(saved, visit):
    reader = visit(saved([]), viewport=PHONE)
    assert reader.barriers() == []
    for path in LISTS:
        assert reader.go(path) == 200
        assert len(reader.texts(".empty p")) == 1
