from zoneinfo import ZoneInfo

import pytest

from tests.sheets.made_up_sheets import FACTORS, RESULT, as_csv, read


def dated(*cells, **choices):
    return read(as_csv(*(RESULT | {"tested_at": cell} for cell in cells)), **choices)


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("25.03.2026", "2026-03-25T00:00:00"),
        ("03.04.2026 9:30", "2026-04-03T09:30:00"),
        ("3. 4. 2026", "2026-04-03T00:00:00"),
        ("25/03/2026 09:30:15", "2026-03-25T09:30:15"),
        ("3/25/2026 12:05 AM", "2026-03-25T00:05:00"),
        ("3/25/2026 1:05 pm", "2026-03-25T13:05:00"),
        ("04/04/2026", "2026-04-04T00:00:00"),
        ("2026/03/04", "2026-03-04T00:00:00"),
        ("4-Mar-2026", "2026-03-04T00:00:00"),
        ("March 4, 2026", "2026-03-04T00:00:00"),
        ("2026-03-04 09:30 +0100", "2026-03-04T09:30:00+01:00"),
        ("2026-03-04 09:30:00 UTC", "2026-03-04T09:30:00+00:00"),
        ("20260304T0930Z", "2026-03-04T09:30:00+00:00"),
    ],
)
def test_a_date_with_one_reading_needs_no_flag(cell, time):
    assert dated(cell).message["tested_at"] == time


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("03/04/2026", "give --date-order dmy or --date-order mdy"),
        ("25.03.26", "has no four-digit year"),
        ("31.02.2026", "is not a real date"),
        ("25.03.2026 25:00", "is not a real date or time"),
        ("4 Mai 2026", "write the month as a number, or in English"),
        ("46085", "format the cell as a date"),
        ("2026-03-04+01:00", "is not a date"),
        ("2026-03-04 09:30 CET", "is not a date"),
    ],
)
def test_a_date_in_doubt_is_refused_with_the_way_out(cell, cause):
    assert cause in dated(cell).error


@pytest.mark.parametrize(("other", "order", "day"), [("25/03/2026", "dmy", "04-03"), ("03/25/2026", "mdy", "03-04")])
def test_a_later_row_or_the_flag_settles_the_order(other, order, day):
    assert dated("03/04/2026", other).messages[0]["tested_at"] == f"2026-{day}T00:00:00"
    assert dated("03/04/2026", date_order=order).message["tested_at"] == f"2026-{day}T00:00:00"


@pytest.mark.parametrize("others", [["25/03/2026", "03/25/2026"], ["25.03.2026"], ["2026/03/25"], ["25/Mar/2026"]])
def test_dates_in_both_orders_or_in_another_style_settle_nothing(others):
    assert [line for line, _ in dated("03/04/2026", *others).errors] == [2]


@pytest.mark.parametrize(("order", "day"), [("dmy", "2026-03-25"), ("ymd", "2025-03-26")])
def test_the_flag_settles_a_two_digit_year(order, day):
    assert dated("25.03.26", date_order=order).message["tested_at"] == f"{day}T00:00:00"


def test_a_date_that_contradicts_the_flag_is_refused():
    assert "does not fit --date-order mdy" in dated("25/03/2026", date_order="mdy").error


def test_the_time_zone_follows_summer_time_and_overrules_no_offset():
    found = dated("15.01.2026 09:30", "15.07.2026 09:30", "2026-07-15T09:30Z", time_zone=ZoneInfo("Europe/Berlin"))
    assert [message["tested_at"][-6:] for message in found.messages] == ["+01:00", "+02:00", "+00:00"]


@pytest.mark.parametrize("cell", ["29.03.2026 02:30", "25.10.2026 02:30"])
def test_a_time_that_the_clocks_skip_or_repeat_is_refused(cell):
    assert "write it with its offset" in dated(cell, time_zone=ZoneInfo("Europe/Berlin")).error


def test_a_day_of_validity_may_have_midnight_and_no_other_time():
    factors = FACTORS | {"ki": "none"}
    assert read(as_csv(factors | {"valid_from": "25.03.2026 00:00"})).message["valid_from"] == "2026-03-25"
    assert "give the date alone" in read(as_csv(factors | {"valid_from": "25.03.2026 12:00"})).error
