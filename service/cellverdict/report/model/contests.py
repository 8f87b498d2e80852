"""What contests a verdict: input that contradicts it, and that the judge has not used.

A contest is a note with a `code` and a `message`. It is shown beside the verdict, and is no part of it.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, assert_never

from cellverdict.ledger.refusals.refused_messages import meant_by
from cellverdict.messages.kinds import ChainName, name_of, specimen_id
from cellverdict.messages.outputs import (
    AnyOutput,
    DeadLetter,
    Note,
    Verdict,
)
from cellverdict.messages.refusal import excerpt
from cellverdict.report.model.refusals import causes, sent_from

MOST_NAMED = 3
"""Of differences, families or tests in one note."""

_LONGEST_CAUSE = 160
_CONFLICT_OF_A_CAR = re.compile(r"vehicle (.+?) was already received at revision ([0-9]{1,18}) with other content")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Run(NamedTuple):
    """One run in a test cell, whichever family it was sent to."""

    test_id: str
    specimen: str
    tested: int


def microseconds(tested_at: str) -> int:
    """Since 1970. A time with no offset is UTC."""
    time = datetime.fromisoformat(tested_at)
    return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // timedelta(microseconds=1)


def run_of(verdict: Verdict) -> Run:
    result = verdict["result"]
    specimen = unicodedata.normalize("NFC", specimen_id(result))
    return Run(verdict["test_id"], specimen, microseconds(result["tested_at"]))


def contested_revision(letter: DeadLetter) -> int | None:
    """The revision of a test's result that a conflict contradicts. None for any other dead letter.

    Only the letter's words have it. What was sent may be a lower revision, or a collector's report. Release 0.1.0
    wrote "is already held".
    """
    if letter["code"] != "conflict" or not letter["test_id"]:
        return None
    words = (
        rf"test {re.escape(letter['test_id'])} (?:was already received|is already held) at revision ([0-9]{{1,18}}) "
    )
    found = re.match(words, letter["message"])
    return int(found[1]) if found else None


def _some(names: Sequence[str], separator: str = ", ") -> str:
    listed = separator.join(names[:MOST_NAMED])
    return f"{listed}{separator}and more" if names[MOST_NAMED:] else listed


class Contest(NamedTuple):
    """What a refusal holds against its test's verdict or its car's values, for as long as it is not resolved."""

    revision: int
    """Of the result that a conflict contradicts. For any other refusal, that of its message; 1 if it is not known."""
    note: Note


def contest_by(letter: DeadLetter) -> Contest | None:
    """None if it is about no test's result or withdrawal."""
    if not (letter["family_id"] and letter["test_id"]):
        return None
    if letter["code"] == "conflict":
        revision = contested_revision(letter)
        return _conflict(letter, "test", revision) if revision else None
    role, _, revision = meant_by(letter)
    if role not in ("result", "withdrawal"):
        return None
    what = "A withdrawal of this test" if role == "withdrawal" else "Another result for this test"
    return _refused_correction(letter, what, "result", revision)


def car_contested_by(letter: DeadLetter) -> tuple[str, Contest] | None:
    """The car's id, and the contest. None if it is about no car. A dead letter has no field for that id."""
    if not letter["family_id"]:
        return None
    if letter["code"] == "conflict":
        found = _CONFLICT_OF_A_CAR.match(letter["message"])
        return (found[1], _conflict(letter, "vehicle", int(found[2]))) if found else None
    role, vehicle_id, revision = meant_by(letter)
    if role != "vehicle" or not vehicle_id:
        return None
    return vehicle_id, _refused_correction(letter, "Another message for this vehicle", "vehicle", revision)


def _came(letter: DeadLetter) -> str:
    return f"came from {sent_from(letter)}" if "file" in (letter.get("source") or letter["origin"]) else "came"


def _refused_correction(letter: DeadLetter, what: str, kind: str, revision: int | None) -> Contest:
    message = (
        f"{what} {_came(letter)} and was refused ({excerpt(causes(letter)[0], _LONGEST_CAUSE)}). "
        f"Correct it and send it again. A changed {kind} needs a higher revision."
    )
    return Contest(revision or 1, {"code": "refused_correction", "message": message})


def _conflict(letter: DeadLetter, subject: str, revision: int) -> Contest:
    fields = [
        f"{error['field']} {error['message']}" for error in letter["errors"] if error["field"] not in ("revision", "")
    ]
    differences = f" ({_some(fields, '; ')})" if fields else ""
    message = (
        f"Other content for this {subject} {_came(letter)} and was not judged{differences}. "
        f"Send the right one with a revision above {revision}, or withdraw the {subject}."
    )
    return Contest(revision, {"code": "conflict", "message": message})


def other_families(outcomes: Sequence[tuple[str, str]]) -> Note:
    """`outcomes` has the id of each other family, and the test's outcome there."""
    named = _some([f"{family_id} ({outcome})" for family_id, outcome in outcomes])
    return {
        "code": "other_family",
        "message": f"The same test, with the same vehicle or engine and time, also has a verdict in family {named}. "
        "Withdraw it from the wrong family.",
    }


def contested_tests(test_ids: Sequence[str]) -> Note:
    """For the series that these tests name."""
    said = f"Test {test_ids[0]} of this series is" if len(test_ids) == 1 else f"Tests {_some(test_ids)} are"
    return {"code": "contested_test", "message": f"{said} contested. The series may change when that is settled."}


def in_words(contests: Iterable[Note]) -> list[str]:
    return [f"Contested: {contest['message']}" for contest in contests]


class _Standing(NamedTuple):
    """A test that is not withdrawn."""

    run: Run
    outcome: str
    revision: int
    series: ChainName | None


class Contests:
    """Finds the contests among the outputs of one command. The index does the same for a whole history."""

    def __init__(self) -> None:
        self._standing: dict[ChainName, _Standing] = {}
        self._refused: dict[tuple[str | None, str | None], dict[str, Contest]] = defaultdict(dict)
        """By the ids of family and test, then by the note's code."""

    def add(self, output: AnyOutput) -> None:
        match output["type"]:
            case "dead_letter":
                if contest := contest_by(output):
                    self._refused[output["family_id"], output["test_id"]][contest.note["code"]] = contest
            case "verdict":
                self._add_test(output)
            case "series_verdict":
                pass  # A series is contested only through its tests.
            case "vehicle_values":
                pass  # Cars are too many to remember here. The index marks them.
            case _:
                assert_never(output)

    def _add_test(self, verdict: Verdict) -> None:
        if verdict["outcome"] == "withdrawn":
            self._standing.pop(name_of(verdict), None)
            return
        result, purpose, series = verdict["result"], verdict["purpose"], None
        if purpose and "series_id" in result:
            series = ChainName("series_verdict", verdict["family_id"], purpose, result["series_id"])
        former, refused = (
            self._standing.get(name_of(verdict)),
            self._refused.get((verdict["family_id"], verdict["test_id"])),
        )
        if refused and (former is None or former.revision != result["revision"]):
            for code in [code for code, contest in refused.items() if contest.revision <= result["revision"]]:
                del refused[code]
        self._standing[name_of(verdict)] = _Standing(run_of(verdict), verdict["outcome"], result["revision"], series)

    def found(self) -> dict[ChainName, list[Note]]:
        by_run, by_series = defaultdict(list), defaultdict(list)
        for name, test in self._standing.items():
            by_run[test.run].append((name.family_id, test.outcome))
        found: dict[ChainName, list[Note]] = {}
        for name, test in self._standing.items():
            notes = [contest.note for contest in self._refused.get((name.family_id, name.id), {}).values()]
            if others := [other for other in by_run[test.run][: MOST_NAMED + 2] if other[0] != name.family_id]:
                notes.append(other_families(others))
            if notes:
                found[name] = notes
                if test.series:
                    by_series[test.series].append(name.id)
        return found | {series: [contested_tests(tests)] for series, tests in by_series.items()}
