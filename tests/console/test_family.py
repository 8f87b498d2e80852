"""A family's page in a real Chromium: its factor sets and its plots."""

import re

import pytest

from tests.console.visiting import PHONE, WIDE, Served
from tests.made_up import factor_withdrawal, factors, judged, plus, result, values
from tests.report.scenes import PLUG_IN, plug_in_test

MARCH = {"valid_from": "2026-03-01", "valid_until": "2026-03-31"}


def ki(revision, nox, **fields):
    return factors(revision=revision, ki={"nox": plus(nox)}, **fields)


def on(day, test_id, nox=40, **fields):
    return result(test_id=test_id, tested_at=f"2026-{day}", combined=values(nox_mg_km=nox), **fields)


def in_cells():
    """Cell A climbs from 48 to 75, with one value of 1,010. B and C stay; on each day they have the same value."""
    for turn in range(30):
        day, usual = f"03-{turn + 1:02}", 46 + 3 * turn % 5
        own = 1010 if turn == 3 else round(48 + 27 * turn / 29, 1)
        for cell, nox in {"A": own, "B": usual, "C": usual}.items():
            yield on(day, f"{cell}{turn}", nox, cell_id=cell, family_id="Cells")


def scenes():
    return judged(
        *(ki(1, 2), ki(2, 9, **MARCH), ki(3, 5, valid_from="2026-04-01")),
        *(on("02-02", "Feb"), on("03-02", "Mar"), on("04-02", "Apr")),
        *(ki(4, 50, **MARCH), factor_withdrawal(revision=4)),
        *(factors(family_id="Cells"), *in_cells()),
        *(PLUG_IN | {"family_id": "Plug"}, plug_in_test(nox=95) | {"family_id": "Plug"}),
    )


@pytest.fixture(scope="module")
def console(saved):
    return saved(scenes())


def test_a_set_says_what_it_replaced_and_overturned_and_why_it_was_withdrawn(lab, visit):
    lab.create_topics()
    lab.services.append(console := Served(lab.environment()))
    lab.serve()
    series = {"series_id": "S", "purpose": "type_approval", "odometer_km": 4000}
    declared = {"declared_co2_g_km": 150}
    lab.send(ki(1, 2, **declared), on("03-02", "Mar", 60), on("04-02", "Apr", 70, **series), on("04-03", "Apr2"))
    page = visit(console, "/tests")
    page.sees("main", "Apr2")
    page.go("/families/F")
    lab.send(ki(2, 25, **MARCH, **declared))  # 60 + 25 is over 80
    page.sees("#set-2", "overturned 1 test")
    lab.send(ki(3, 12, valid_from="2026-04-01", **declared))  # 70 + 12 is over 80, and 40 + 12 is not
    page.sees("#set-3", "1 series")
    assert page.texts("#set-3 p") == [
        "Replaced revision 1 for 2 tests:",
        "Ki NOx +2 mg/km → +12 mg/km",
        "It overturned 1 test and 1 series.",
    ]

    lab.send(factor_withdrawal(revision=2, reason="Ki of <another> engine"))
    page.sees("#set-2", "Withdrawn")
    assert page.texts("#set-2 .note p") == [
        "Withdrawn: Ki of <another> engine",
        "1 test went to revision 1:",
        "Ki NOx +25 mg/km → +2 mg/km",
        "The withdrawal overturned 1 test.",
    ]
    lab.send(ki(4, 13, valid_from="2026-04-01", **declared))
    page.sees("#set-4", "overturned no verdict")
    page.follow("#set-3", "1 test")
    assert [row.split()[0][:3] for row in page.texts("table.list tbody tr")] == ["Apr"]
    assert page.texts("table.list tbody td")[0] == "fail was pass"
    page.follow("table.list", "Apr")
    assert page.texts("h1") == ["Apr fail was pass"]


def test_a_set_that_came_before_its_tests_is_compared_with_the_one_that_they_would_have_had(console, visit):
    page = visit(console, "/families/F", viewport=PHONE)
    assert page.texts("#set-3 p")[:2] == ["Takes the place of revision 1:", "Ki NOx +2 mg/km → +5 mg/km"]
    assert page.texts("#set-4 .note p")[:2] == [
        "Withdrawn. The reason is not in the verdicts that were read.",
        "1 test went to revision 2:",
    ]
    assert (page.barriers(), page.too_wide_by()) == ([], 0)


def test_a_ramp_is_marked_a_huge_value_has_a_sign_and_a_faded_mark_takes_no_click(console, visit):
    page = visit(console, "/families/Cells?cell=B", viewport=WIDE)
    assert [re.sub(r" \+.*", "", said) for said in page.texts(".legend .moved")] == [
        "A has moved: NOx",
        "A has moved: HC+NOx",
    ]
    nox = page.tab.locator(".trends figure").nth(1)
    assert nox.locator("text.beyond").all_text_contents() == ["1010.0"]
    assert nox.locator(".says").text_content() == "1 over the limit, 1 above the scale"
    with page.tab.expect_navigation():
        nox.locator("[data-test=B12]").click()  # C12 is at the same place
    assert page.tab.url.endswith("/tests/B12")


def test_a_plug_in_s_plot_has_its_depleting_cycles(console, visit):
    nox = visit(console, "/families/Plug").tab.locator(".trends figure").nth(1)
    assert nox.locator(".says").text_content() == "1 over the limit"
    assert nox.locator("title").all_text_contents() == ["T1: 40.0", "T1: 95.0 in depleting cycle 2"]


def test_a_step_shows_its_formula_and_leads_to_the_meaning_of_its_symbols(console, visit):
    page = visit(console, "/families/Plug/tests/T1", viewport=PHONE)
    page.tab.get_by_text("Step by step").click()
    step = page.tab.locator(".trace li", has_text="7154.94 x¹⁰").first
    assert "with d = 3 km, d_n = 800 km" in step.text_content()
    step.get_by_role("link").click()
    assert "d_n: the family's utility distance, in km" in page.texts("tr:target li")
    assert page.too_wide_by() == 0
