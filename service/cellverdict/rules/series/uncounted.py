"""Why a test that names a series does not count in it, from the two verdicts alone."""

import unicodedata

from cellverdict.messages.contents import ResultContent
from cellverdict.messages.kinds import RESULTS, specimen_id
from cellverdict.messages.outputs import (
    Member,
    SeriesPart,
    SeriesVerdict,
    Verdict,
)

_OUTSIDE_THE_WINDOW = {"high_mileage": "mileage", "age_out_of_range": "age"}


def why_not_counted(series: SeriesVerdict, test: Verdict) -> str | None:
    """None if the test counts. Both are the newest verdicts; the series' must have its `members`.

    Of the test's `result` and `factors`, only the fields that are no objects are read.
    """
    if test["test_id"] in series["tests"]:
        return None
    return _why_no_member(series, test) or _why_not_taken(series, test)


def _why_no_member(series: SeriesVerdict, test: Verdict) -> str | None:
    version, codes = int(series["rules_version"]), [reason["code"] for reason in test["reasons"]]
    if test["outcome"] == "withdrawn":
        return "It is withdrawn."
    if test["outcome"] == "invalid" and not (version >= 3 and "implausible_reading" in codes):
        return f"It is invalid ({', '.join(dict.fromkeys(codes))})."
    if test["purpose"] != series["purpose"]:
        return f"Its purpose is {test['purpose']}, so it belongs to another series of the same name."
    outside = [_OUTSIDE_THE_WINDOW[n["code"]] for n in test["warnings"] if n["code"] in _OUTSIDE_THE_WINDOW]
    if outside and version >= 2:
        return f"The vehicle is outside the ISC window, by its {' and '.join(outside)}."
    return None


def _why_not_taken(series: SeriesVerdict, test: Verdict) -> str:
    test_id, part = test["test_id"], _part_of(series, test)
    for reason in series["reasons"]:
        _, named, obstacle = reason["message"].partition(f"Test {test_id} ")
        if reason["code"] == "waiting_for_test" and named and test_id in _results(series):
            return f"It holds the series: it {obstacle}"

    if series["purpose"] != "type_approval":
        for used in part["tests"]:
            if (result := _results(series).get(used)) and _specimen(result) == _specimen(test["result"]):
                return f"Only the first test of each {RESULTS[result['type']].specimen} counts: {used}."
    whole = "series" if part is series else "part of the series"
    if part["outcome"] == "held":
        if part is not series and series["outcome"] == "fail" and test_id in _results(series):
            return f"Its {whole} is held, at this test or an earlier one."
        return f"Its {whole} is held at another test."
    if part["outcome"] != "continue":
        return f"Its {whole} was decided without it."
    if series["purpose"] == "type_approval":
        return "The series waits only for a depleting test that passes, and this is none."
    if series["purpose"] == "isc" and test["outcome"] in ("held", "invalid"):
        return "The vehicle is outside the ISC window."  # such a verdict has no warnings
    return "The series' newest verdict does not include it yet."


def _results(series: SeriesVerdict) -> dict[str, ResultContent]:
    return {member["test_id"]: member["result"] for member in series.get("members", ())}


def _specimen(result: ResultContent) -> str:
    return unicodedata.normalize("NFC", specimen_id(result))


def _part_of(series: SeriesVerdict, test: Verdict) -> SeriesPart | SeriesVerdict:
    """The test's part, or the series itself if it has only one. Either has an `outcome` and `tests`."""
    parts = series.get("parts", {})
    if series["purpose"] == "cop":
        return parts.get(test["result"]["type"], series)
    if fuel := _fuel(test):
        return parts.get(fuel, series)
    # Members that name no fuel are all in one part.
    unnamed = {member["test_id"] for member in series.get("members", ()) if not _fuel(member)}
    return next((part for part in parts.values() if unnamed.intersection(part["tests"])), series)


def _fuel(holder: Verdict | Member) -> str | None:
    result, factors = holder["result"], holder["factors"]
    own = result.get("fuel") if result["type"] == "wltp" else None
    return own or (factors.get("fuel") if factors else None)
