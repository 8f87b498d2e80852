"""The pictures of a speed trace, of CO2's corrections and of an engine's statistics, in the console and the report."""

import json
from io import BytesIO
from zipfile import ZipFile

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.report.html.page import page
from cellverdict.report.model.chains import Family
from cellverdict.report.model.pictures.speeds import speed_picture
from tests.console.visiting import PHONE, WIDE
from tests.made_up import factors, judged
from tests.made_up_drives import at_10_hz, driven, its_target, off, traced
from tests.rules.cases import engine_factors, run, verdict, whsc

PERFECT = list(at_10_hz(its_target()))
FAMILY = factors(declared_co2_g_km=150)
LINE = {"slope": 1, "intercept": 0, "see": 1, "r2": 0.999}
VALIDATION = {"idle_speed_rpm": 600, "max_speed_rpm": 2000, "max_torque_nm": 2000, "max_power_kw": 300}
VALIDATION |= {"speed": LINE, "torque": LINE | {"slope": 0.97}, "power": LINE}


@pytest.fixture(scope="module")
def outputs():
    return judged(
        FAMILY,
        traced(PERFECT, phase={"battery_change_wh": -30}, series_id="S"),
        traced(off(off(PERFECT, 101, 6, 3), 900, 25, 12), test_id="T2"),
        traced(PERFECT, test_id="T3", vehicle_id="V3", series_id="S"),
        traced(PERFECT, test_id="T3", revision=2),
        engine_factors() | {"family_id": "E"},
        whsc(run() | {"validation": VALIDATION}, family_id="E"),
    )


@pytest.fixture(scope="module")
def console(saved, outputs):
    return saved(outputs)


def assert_shows_where(tab):
    """Second 900 is the middle of the cycle, at any zoom."""
    paper, fault = tab.locator(".drive .paper").last, tab.locator(".drive .fault rect")
    for zoom, least_width in (("Whole cycle", 200), ("Closest", 14_000)):
        tab.get_by_label(zoom).last.check()
        whole, mark = paper.bounding_box(), fault.bounding_box()
        assert whole["width"] > least_width
        assert (mark["x"] - whole["x"]) / whole["width"] == pytest.approx(0.5, abs=0.01)
        assert tab.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    assert tab.locator(".close-ups figcaption").all_text_contents() == [
        "Excursion 2, 900.0 to 902.4 s, lasts 2.5 s",
        "Excursion 1, 101.0 to 101.5 s, lasts 0.6 s",
    ]


def test_the_console_shows_where_a_drive_is_invalid(console, visit):
    reader = visit(console, "/families/F/tests/T2", viewport=PHONE)
    assert reader.barriers() == []
    assert_shows_where(reader.tab)


def test_the_report_shows_the_same_with_no_script(outputs, browser):
    tab = browser.new_page(viewport=PHONE)
    tab.set_content(page(Family("F", [o for o in outputs if o.get("test_id") == "T2"]), 5))
    assert tab.locator("script").count() == 0
    assert_shows_where(tab)
    tab.close()


def test_each_phase_shows_its_co2_before_and_after(console, visit):
    reader = visit(console, "/families/F/tests/T1", viewport=PHONE)
    assert reader.too_wide_by() == 0
    # A perfect drive changes nothing. The battery adds 0.0036 × 161 ÷ 0.67 × 30 ÷ 3.0945 = 8.39 g/km.
    assert reader.texts(".corrections td:nth-child(2)") == ["166.40", "166.40", "174.79", "+8.39"]
    assert reader.tab.locator(".corrections rect.column").count() == 4 * 3 + 4 * 2


def test_an_engine_shows_which_statistic_is_outside_its_tolerance(console, visit):
    reader = visit(console, "/families/E/tests/T1", viewport=WIDE)
    assert reader.tab.locator(".gauges tr.pass").count() == 11
    assert reader.texts(".gauges tr.fail th") == ["Torque, slope"]
    dot, allowed = (reader.tab.locator(f".gauges tr.fail {part}").bounding_box() for part in ("circle", ".allowed"))
    assert dot["x"] + dot["width"] < allowed["x"]
    assert reader.barriers() == []


def test_every_revision_of_a_traced_series_verifies_in_the_console_and_in_the_download(console, tmp_path):
    for revision in (2, 3):
        assert "<b>Verifies.</b>" in console.ask(f"/families/F/series/cop/S?revision={revision}").text
    with ZipFile(BytesIO(console.ask("/families/F/series/cop/S/audit.zip").body)) as archive:
        done = CliRunner().invoke(app, ["verify", archive.extract("verdicts.jsonl", tmp_path)])
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize(
    ("messages", "has_band", "close_ups"),
    [
        ([traced(PERFECT)], False, []),
        ([FAMILY, traced(PERFECT[:5])], True, []),
        ([FAMILY, traced(PERFECT * 2, phase={"distance_km": 3})], True, []),
        ([FAMILY, traced(PERFECT, drive={"full_throttle_s": [[137, 150]]})], True, ["Full throttle at a standstill"]),
        ([FAMILY, traced(driven(wobble=0.9, period=50))], True, ["Furthest from the target"]),
    ],
    ids=["no factors", "short", "long", "standstill", "IWR"],
)
def test_a_trace_is_drawn_whatever_is_wrong_with_it(messages, has_band, close_ups):
    picture = speed_picture(verdict(*messages))
    assert (bool(picture.whole.driven), bool(picture.whole.band)) == (True, has_band)
    assert [drawing.title.partition(",")[0] for drawing in picture.close_ups] == close_ups


def test_explain_shows_the_figures_and_the_steps(outputs, tmp_path):
    (file := tmp_path / "v.jsonl").write_text("".join(json.dumps(output) + "\n" for output in outputs))
    said = CliRunner().invoke(app, ["explain", "F", "T1", "--from", str(file)]).output
    stages = ["Speed trace", "Corrections of CO2", "IWR: 0.0 %", "CO2 at the target in g/km, low", "Battery correction"]
    assert sorted(stages, key=said.index) == stages
    assert "OUT 0.97" in CliRunner().invoke(app, ["explain", "E", "T1", "--from", str(file)]).output
