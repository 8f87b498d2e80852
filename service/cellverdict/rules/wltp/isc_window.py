"""The mileage and age within which a vehicle counts for ISC, and Euro 7's additional lifetime."""

from calendar import monthrange
from datetime import date

from cellverdict.messages.inputs.wltp import Standard, WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.tables import VEHICLES
from cellverdict.rules.versions import Rules

_WINDOWS, _LIFETIME = VEHICLES["isc_window"], VEHICLES["additional_lifetime"]

Day = tuple[int, int, int]
"""Year, month and day. Unlike a date, it may lie past the year 9999."""


def months_after(day: date, months: int) -> Day:
    """The same day of the month, or that month's last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return year, month + 1, min(day.day, monthrange(year, month + 1)[1])


def _day_of(result: WltpResult) -> Day:
    return result.tested_at.year, result.tested_at.month, result.tested_at.day


def window_warnings(result: WltpResult, standard: Standard, rules: Rules) -> list[Note]:
    """Why an ISC test lies outside its window. The bounds belong to it."""
    window, warnings = _WINDOWS[standard if rules.has_isc_window else "euro6"], []
    advice = "It counts in no ISC sample." if rules.has_isc_window else "Check that it may be selected."
    if result.odometer_km > window["most_km"]:
        warnings.append(note("high_mileage", f"The vehicle has run over {window['most_km']:,} km. {advice}"))
    if registered := result.first_registered_on:
        months, years = window["least_months"], window["most_years"]
        if not months_after(registered, months) <= _day_of(result) <= months_after(registered, 12 * years):
            message = f"First registered on {registered}, the vehicle is not {months} months to {years} years old."
            warnings.append(note("age_out_of_range", f"{message} {advice}"))
    return warnings


def is_in_additional_lifetime(result: WltpResult, standard: Standard, rules: Rules) -> bool:
    """For an ISC test, in its window or not."""
    if standard != "euro7" or not rules.has_additional_lifetime:
        return False
    registered = result.first_registered_on
    is_old = registered is not None and _day_of(result) > months_after(registered, 12 * _LIFETIME["over_years"])
    return is_old or result.odometer_km > _LIFETIME["over_km"]


ADDITIONAL_LIFETIME = note(
    "additional_lifetime",
    f"The vehicle is past {_LIFETIME['over_km']:,} km or {_LIFETIME['over_years']} years, so the standard's limits "
    f"for gases are multiplied by {_LIFETIME['multiplier']}. Check the mileage and the first registration.",
)
