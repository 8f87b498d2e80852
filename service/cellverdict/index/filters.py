"""The filters of a list, described once. The pages, the HTTP API and `list` take them under these names."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal, assert_never

from cellverdict.index.selection import Selection
from cellverdict.messages.kinds import CHAINED, ChainedType
from cellverdict.messages.refusal import excerpt
from cellverdict.report.model.chains import OUTCOMES
from cellverdict.report.model.summaries import PURPOSES

Given = Mapping[str, Sequence[str]]
"""The values of each parameter that has any, by its present name."""

_MOST_VALUES = 100
_YES_OR_NO = {"yes": "yes", "no": "no"}
_TESTS: tuple[ChainedType, ...] = ("verdict",)
_TESTS_AND_SERIES: tuple[ChainedType, ...] = ("verdict", "series_verdict")


class BadFilter(ValueError):
    """Its text names the filter and the cause."""


@dataclass(frozen=True)
class Filter:
    narrows: str
    """The field of `Selection`."""
    form: Literal["texts", "text", "day", "yes or no", "factor set"]
    """A filter of `texts` may be repeated, and then allows each of them."""
    says: str
    choices: Mapping[str, str] = field(default_factory=dict)
    """The values that it takes, each with its words for people. Empty if it takes any."""
    types: Collection[ChainedType] = tuple(CHAINED)
    """Whose lists take it."""
    old_names: Sequence[str] = ()


FILTERS = {
    "family": Filter("families", "texts", "Only this family.", old_names=["family_id"]),
    "outcome": Filter("outcomes", "texts", "Only this outcome.", {outcome: outcome for outcome in OUTCOMES}),
    "purpose": Filter("purposes", "texts", "Only this purpose.", PURPOSES, _TESTS_AND_SERIES),
    "vehicle": Filter("specimens", "texts", "Only this vehicle or engine.", types=("verdict", "vehicle_values")),
    "cell": Filter("cells", "texts", "Only the tests of this test cell.", types=_TESTS),
    "series": Filter("series_id", "text", "Only the tests that name this series.", types=_TESTS),
    "search": Filter("search", "text", "Only what has this text in its id, or in that of its vehicle or engine."),
    "since": Filter("first_day", "day", "Only what was tested or built on this day or later.", old_names=["from"]),
    "until": Filter("last_day", "day", "Only what was tested or built on this day or earlier."),
    "overturned": Filter(
        "overturned", "yes or no", "Whether a pass or fail became another outcome.", _YES_OR_NO, _TESTS_AND_SERIES
    ),
    "overturned_by": Filter(
        "overturned_by",
        "factor set",
        "Only what this revision of a factor set overturned. For the withdrawal of revision 3, write 3-withdrawn.",
        types=_TESTS_AND_SERIES,
    ),
    "contested": Filter("contested", "yes or no", "Whether other input contradicts the verdict.", _YES_OR_NO),
    "reviewed": Filter(
        "reviewed",
        "text",
        "Whether a person has released or acknowledged the newest verdict.",
        _YES_OR_NO | {"released": "released", "acknowledged": "acknowledged"},
        _TESTS_AND_SERIES,
    ),
}
_PRESENT_NAMES = {old: name for name, described in FILTERS.items() for old in described.old_names}


def filters_of(chained: ChainedType) -> dict[str, Filter]:
    """Those that a list of this type takes."""
    filters = {name: described for name, described in FILTERS.items() if chained in described.types}
    filters["outcome"] = replace(FILTERS["outcome"], choices={name: name for name in CHAINED[chained].outcomes})
    return filters


def given_in(parameters: Iterable[tuple[str, str]], known: Collection[str]) -> dict[str, list[str]]:
    """An empty value is absent. An unknown name raises BadFilter: a misspelt filter must not pass for no filter."""
    given: dict[str, list[str]] = {}
    for count, (written, value) in enumerate(parameters, 1):
        if (name := _PRESENT_NAMES.get(written, written)) not in known:
            raise BadFilter(f"'{excerpt(written)}' is not a parameter here; it takes {', '.join(known) or 'none'}")
        if count > _MOST_VALUES:
            raise BadFilter(f"a request may have at most {_MOST_VALUES} parameters")
        if value.strip():
            given.setdefault(name, []).append(value.strip())
    return given


def once(given: Given, name: str) -> str | None:
    values = given.get(name, ())
    if len(values) > 1:
        raise BadFilter(f"{name} is given twice; keep one")
    return next(iter(values), None)


def selection_of(given: Given, filters: Mapping[str, Filter], chained: ChainedType = "verdict") -> Selection:
    """Of those in `given` that are among `filters`. Raises BadFilter."""
    fields = {described.narrows: _value(name, described, given) for name, described in filters.items() if name in given}
    selection = Selection(chained, **fields)
    if selection.first_day and selection.last_day and selection.first_day > selection.last_day:
        raise BadFilter(f"since {selection.first_day} is after until {selection.last_day}")
    return selection


def _value(name: str, described: Filter, given: Given) -> Any:
    def checked(text: str) -> str:
        if described.choices and text.lower() not in described.choices:
            raise BadFilter(f"{name} must be one of {', '.join(described.choices)}, not '{excerpt(text)}'")
        return text.lower() if described.choices else text

    match described.form:
        case "texts":
            return list(dict.fromkeys(map(checked, given[name])))
        case "text":
            return checked(once(given, name) or "")
        case "yes or no":
            return checked(once(given, name) or "") == "yes"
        case "day":
            return _day(name, once(given, name) or "")
        case "factor set":
            if not re.fullmatch("[1-9][0-9]*(-withdrawn)?", text := once(given, name) or ""):
                raise BadFilter(f"{name} must be a revision such as 3, or 3-withdrawn, not '{excerpt(text)}'")
            return text
        case _:
            assert_never(described.form)


def _day(name: str, text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise BadFilter(f"{name} must be a date such as 2026-03-31, not '{excerpt(text)}'") from None


def in_words(given: Given) -> list[str]:
    """Each filter as a person would say it: outcome “fail” or “held”."""
    return [f"{name} “{'” or “'.join(given[name])}”" for name in FILTERS if name in given]
