"""The page in a real Chromium: one on PATH, or the one that CELLVERDICT_CHROMIUM names."""

import json
import re

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.report.html.page import page as report_page
from cellverdict.report.model.chains import Family
from tests.made_up import ROOT, SAMPLES, factors, judged, plus, result, values, withdrawal
from tests.report.scenes import PLUG_IN, engine_series, plug_in_test, raw_test

A4_TEXT_WIDTH = 688  # (210 − 2 × 14) mm at 96 px an inch
HOSTILE = """</style></title><script>document.title=1</script><img src=x>"'{{7*7}}&amp;"""


@pytest.fixture
def show(browser, tmp_path):
    """Opens a family's report from a file. It must ask for nothing else, and the browser must have no complaint."""
    tab, file, requests, complaints = browser.new_page(offline=True), tmp_path / "report.html", set(), []
    tab.on("request", lambda request: requests.add(request.url))
    tab.on("console", lambda message: complaints.append(message.text))

    def opened(*messages, family="F", details=50):
        verdicts = [output for output in judged(*messages) if output["family_id"] == family]
        assert "dead_letter" not in {verdict["type"] for verdict in verdicts}
        file.write_text(report_page(Family(family, verdicts), details), "utf-8")
        tab.goto(file.as_uri())
        return tab

    opened.complaints = complaints
    yield opened
    tab.close()
    assert requests == {file.as_uri()}
    assert complaints == []


def samples():
    return [json.loads(line) for path in SAMPLES[:4] for line in path.read_text("utf-8").splitlines()]


def cells(row):
    return [text.strip() for text in row.locator("th, td").all_text_contents()]


def row_of(table, title):
    return table.locator("tr").filter(has=table.page.locator("th", has_text=re.compile(f"^{re.escape(title)}( |$)")))


def spilling(tab):
    """The text of cells that are too narrow for it, and by how much the page is too wide."""
    return tab.evaluate("""() => [
        [...document.querySelectorAll('td, th')].filter(c => c.scrollWidth > c.clientWidth + 1).map(c => c.textContent),
        document.documentElement.scrollWidth - document.documentElement.clientWidth]""")


def assert_fits(tab):
    tab.set_viewport_size({"width": 375, "height": 800})
    assert spilling(tab) == [[], 0]
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 800})
    assert spilling(tab) == [[], 0]


@pytest.mark.parametrize(
    ("nox", "share"), [(40, 0.5), (80, 1), (88, 1.1), (8000, 1.25)]
)  # ÷ 80; the track ends at 1.25
def test_a_bar_is_as_long_against_its_tick_as_the_value_against_its_limit(show, nox, share):
    tab = show(factors(), result(combined=values(nox_mg_km=nox)))
    drawn = (
        row_of(tab.locator("article .values"), "NOx")
        .locator(".bar")
        .evaluate("b => b.querySelector('rect').getBBox().width / parseFloat(getComputedStyle(b, '::after').left)")
    )
    assert drawn == pytest.approx(share, abs=0.005)


def test_a_failure_is_said_in_words_and_not_by_colour_alone(show):
    tab = show(factors(ki={"nox": plus(48)}), result())
    # 40 + 48 = 88, which is 110 % of 80
    assert cells(row_of(tab.locator("article .values"), "NOx")) == ["NOx", "88.0", "mg/km", "", "110 %", "80", "fail"]


def test_phases_stand_in_the_order_in_which_they_are_driven(show):
    phases = {
        name: {"co2_g_km": co2} for name, co2 in {"high": 120, "low": 180, "extra_high": 150, "medium": 140}.items()
    }
    tab = show(factors(fcf=1.1), result(odometer_km=20000, phases=phases))
    assert cells(tab.locator(".parts thead tr")) == ["Phases", "Low", "Medium", "High", "Extra high", "Cycle"]
    # each × 1.1, as is the combined 140
    assert cells(row_of(tab.locator(".parts"), "CO2"))[1:] == ["198.00", "154.00", "132.00", "165.00", "154.00"]


def test_an_engine_shows_each_run(show):
    tab = show(*samples(), family="EF-D13")
    # 118 mg over 30.4 kWh and over 30.7 kWh
    assert cells(row_of(tab.locator(".parts"), "PM")) == ["PM mg/kWh", "3.9", "3.8"]


def test_a_step_leads_to_its_rule_and_that_rule_s_mark(show):
    tab = show(factors(ki={"nox": plus(2.4)}), result())
    tab.get_by_text("Step by step").click()
    step = row_of(tab.locator(".trace"), "NOx").locator("li", has_text="+ 2.4 mg/km (Ki)")
    assert step.inner_text().endswith("42.4 mg/km")
    step.locator("a").click()
    assert cells(tab.locator("tr:target"))[1:] == ["Ki, the regeneration factor", "[project specification]"]


def test_a_correction_shows_in_the_factors_and_in_the_history(show):
    tab = show(*samples(), family="IP-D20")
    assert cells(row_of(tab.locator(".factors"), "Ki NOx")) == ["Ki NOx", "+5.4 mg/km", "+2.4 mg/km"]
    assert tab.locator("#test-3").get_by_text("Ki NOx +2.4 mg/km → +5.4 mg/km").is_visible()


def test_a_series_has_a_chart_for_each_quantity_and_a_dot_for_each_test(show):
    tab = show(*samples(), family="IP-D20")
    assert tab.locator("figcaption b").all_text_contents() == ["CO", "NOx", "HC+NOx", "PM", "PN", "CO2"]
    nox = tab.get_by_role("img", name="NOx, mean of value ÷ limit: pass after test 3").first
    assert [nox.locator(part).count() for part in (".dot", ".zone.pass", ".zone.fail")] == [3, 1, 1]


def test_a_plug_in_hybrid_shows_its_cycles_and_the_one_that_fails(show):
    tab = show(PLUG_IN, plug_in_test())
    assert tab.locator("figcaption b").all_text_contents() == ["Battery energy", "CO2", "Utility factor"]
    assert "fail 95.0" in cells(row_of(tab.locator(".cycles"), "2"))
    assert "95.0 in depleting cycle 2" in tab.locator(".list").inner_text()


def test_an_open_engine_series_says_what_keeps_it_open(show):
    tab = show(*engine_series(1, [400, 400, 400]))
    assert tab.locator(".need").first.inner_text().startswith("For NOx, the statistic T is 0")
    assert tab.get_by_role("img", name="NOx, statistic T: continue").locator(".zone.pass").count() == 4  # tests 3 to 6


@pytest.mark.parametrize(
    "messages", [[PLUG_IN, plug_in_test()], [factors(), raw_test()], engine_series(2, [9, 900, 90])]
)
def test_hybrids_bags_and_engine_series_fit_a_phone_and_paper(show, messages):
    assert_fits(show(*messages))


def test_a_study_s_page_draws_its_tests_line_and_limit(browser, tmp_path):
    file, tab = tmp_path / "study.html", browser.new_page(offline=True)
    study = ROOT / "samples" / "studies" / "durability.json"
    CliRunner().invoke(app, ["derive", str(study), "--factors", str(SAMPLES[0]), "-o", str(file)])
    tab.goto(file.as_uri())
    nox = tab.get_by_role("img", name=re.compile("^NOx"))
    assert [nox.locator(mark).count() for mark in (".dot", ".single", ".fitted", ".limit")] == [4, 1, 1, 1]
    # Heights are in proportion: the tests at 0 and 10,000 km have 47 and 39.8, and the limit is 80.
    at_0, at_10_000 = (float(nox.locator(mark).first.get_attribute("cy")) for mark in (".single", ".dot"))
    limit = float(nox.locator(".limit").get_attribute("points").split()[0].split(",")[1])
    assert (at_0 - limit) / (at_10_000 - at_0) == pytest.approx(33 / 7.2, rel=0.01)
    assert_fits(tab)
    tab.close()


def test_tests_without_figures_say_why(show):
    tab = show(
        result(series_id="S"), result(test_id="T2", odometer_km=900), result(test_id="T3"), withdrawal(test_id="T3")
    )
    assert tab.locator("#tests .badge").all_text_contents() == ["held", "invalid", "withdrawn"]
    assert "leak" in tab.locator("#tests").inner_text()
    assert "Test T1 is held" in tab.locator("#series").inner_text()


def test_users_text_stays_text(show):
    ids = {"family_id": HOSTILE}
    test = ids | {"test_id": HOSTILE, "vehicle_id": HOSTILE, "series_id": HOSTILE, "labels": {HOSTILE: "a\u202eb\x1b"}}
    tab = show(
        factors(**ids, source=HOSTILE, declared_co2_g_km=150),
        result(**test),
        result(**ids, test_id="T2"),
        withdrawal(**ids, test_id="T2", reason=HOSTILE),
        family=HOSTILE,
    )
    assert tab.locator("script, img").count() == 0
    assert tab.title() == f"{HOSTILE}: emission test report"
    for place in ("h1", "#test-1 h3", "#series-1 h3", "#test-2 .note", ".factors", "#test-1 dl"):
        assert HOSTILE in tab.locator(place).text_content()
    assert r"a\u202eb\x1b" in tab.locator("#test-1 dl").text_content()


def test_the_page_s_own_policy_would_stop_a_script(show):
    tab = show(factors(), result())
    tab.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = true'}))")
    assert tab.evaluate("window.ran") is None
    assert "Content Security Policy" in show.complaints.pop()


def test_a_large_family_lists_every_test_and_details_those_that_need_attention(show):
    tests = [result(test_id=f"T{n:03}", combined=values(nox_mg_km=81 if n == 7 else 40)) for n in range(250)]
    tab = show(factors(), *tests, details=3)
    assert tab.locator("article h3 bdi").all_text_contents() == ["T007", "T248", "T249"]
    assert tab.locator("#all-tests tbody tr").count() == 250
    assert cells(row_of(tab.locator(".highest"), "NOx"))[-2:] == ["T007", "1 of 250"]
    dead = "links => links.map(a => a.hash).filter(hash => !document.querySelector(hash))"
    assert tab.locator("a").evaluate_all(dead) == []


@pytest.mark.parametrize("family", ["IP-D20", "IP-P15", "EF-D13"])
def test_nothing_spills_on_a_phone_or_on_paper(show, family):
    assert_fits(show(*samples(), family=family))


def test_the_longest_ids_do_not_widen_the_paper(show):
    long = "W" * 128
    ids = {"family_id": long, "test_id": long, "vehicle_id": long, "series_id": long}
    others = (result(family_id=long, test_id=f"T{n}") for n in range(6))
    tab = show(
        factors(family_id=long, declared_co2_g_km=150),
        result(**ids, combined=values(nox_mg_km=70)),
        *others,
        family=long,
    )
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 800})
    assert spilling(tab) == [[], 0]


def test_paper_gets_the_folded_steps_on_a4_and_claims_no_certificate(show):
    tab = show(factors(), result())
    is_shown = "table => table.checkVisibility()"
    assert not tab.locator(".trace").evaluate(is_shown)
    tab.emulate_media(media="print")
    assert tab.locator(".trace").evaluate(is_shown)
    assert "not a certificate" in tab.locator("nav").inner_text()
    sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", tab.pdf(prefer_css_page_size=True))
    assert 1 <= len(sheets) <= 3
    assert [float(points) for points in sheets[0]] == pytest.approx([595, 842], abs=1)  # 210 × 297 mm


def test_a_limit_on_every_pollutant_still_fits_the_paper(show):
    extra = ("thc", "nmhc", "ch4", "n2o", "nh3")
    limits = {quantity: {"value": 100, "unit": "mg/km"} for quantity in extra}
    readings = values(**{f"{quantity}_mg_km": 20 for quantity in extra})
    tab = show(factors(limits=limits), result(odometer_km=20000, combined=readings))
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 800})
    assert tab.locator(".list .bar").count() == 10  # these five, and the standard's five
    assert spilling(tab) == [[], 0]
