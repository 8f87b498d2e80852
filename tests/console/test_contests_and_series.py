"""Contested verdicts, and the tests of a series that do not count, in a real Chromium."""

import json

import pytest

from tests.console.visiting import PHONE, WIDE
from tests.made_up import judged, values
from tests.report.scenes import bi_fuel_series


@pytest.fixture(scope="module")
def outputs():
    family, first, _, third, *_ = messages = bi_fuel_series()
    overwritten, moved = first | {"combined": values(nox_mg_km=95)}, third | {"family_id": "G", "series_id": None}
    return judged(*messages, overwritten, family | {"family_id": "G"}, moved)


@pytest.fixture(scope="module")
def console(saved, outputs):
    return saved(outputs)


def test_a_contest_stands_beside_the_outcome_on_every_page(console, visit):
    reader = visit(console, viewport=WIDE)
    assert "3 contested" in reader.texts(".tile")
    assert [row[:18] for row in reader.texts("#contested-tests li")] == [f"T0{n} pass contested" for n in (0, 2, 2)]
    reader.follow("#contested-tests", "T00")
    assert reader.texts("h1") == ["T00 pass contested"]
    assert "combined.nox_mg_km was 40, and is now 95" in reader.texts("#contested")[0]
    assert reader.barriers() == []
    reader.go("/families/F")
    reader.follow("#contested", "Show which")
    assert reader.texts("#found tbody th + td") == ["pass contested"] * 2
    reader.go("/series?outcome=contested")
    assert "Tests T00, T02 are contested" in reader.texts("#found tbody tr")[0]


def test_the_api_gives_a_contested_verdict_as_it_was_issued(console, outputs):
    assert json.loads(console.ask("/api/families/F/tests/T00").body) == {"items": outputs[:1]}


def test_a_series_lists_every_test_that_names_it_and_why_one_does_not_count(console, visit):
    reader = visit(console, "/families/F/series/isc/S", viewport=PHONE)
    assert reader.texts("#members tbody th a") == [f"T{n:02}" for n in range(8)]
    assert reader.texts("#members .uncounted th a") == ["T01", "T04", "T06", "T07"]
    assert reader.texts("#members .why")[0] == "Does not count. Only the first test of each vehicle counts: T00."
    assert reader.texts("#verdict-parts th") == ["E10", "LPG"]
    assert (reader.too_wide_by(), reader.barriers()) == (0, [])
    reader.follow("#members", "T01")
    assert "Only the first test of each vehicle counts" in reader.texts("#uncounted")[0]
