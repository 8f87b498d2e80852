"""The questions that the index answers. Any may raise `Damaged`, or `DiskRefuses` if the disk fails."""

import re
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import groupby

import orjson

from cellverdict.index.answers import Current, FamilySummary, Found, Issued, Page, Refused, Totals, UsedSet
from cellverdict.index.contests import contests_of
from cellverdict.index.database import Database
from cellverdict.index.selection import Selection, among, cursor_of, values_in, where
from cellverdict.index.terms import folded
from cellverdict.messages.canonical import Json
from cellverdict.report.model.chains import OUTCOMES
from cellverdict.rules import RULES_VERSION

_LAST_CHARACTER = "\U0010ffff"
_REFUSALS = "SELECT *, (SELECT payload FROM letters WHERE id = last_letter) AS payload FROM refusals"
_CONTESTED_WITH_SERIES = """
standings AS test INDEXED BY contested_standings LEFT JOIN heads
ON (series, heads.family_id, name, scope) = (1, test.family_id, test.series_id, test.purpose)
"""


class Index:
    def __init__(self, database: Database) -> None:
        self._database = database

    def snapshot(self) -> AbstractContextManager[None]:
        """Questions within it get answers that fit together, whatever other processes write. Do not await in it."""
        return self._database.transaction()

    def close(self) -> None:
        self._database.close()

    def current(self, selection: Selection, limit: int, after: str | None = None) -> Page[Current]:
        """Raises BadCursor."""
        rows = self._heads(selection, limit + 1, after)
        return Page([self._current(row) for row in rows[:limit]], _next(rows, limit, selection.sorted_by))

    def each_current(self, selection: Selection) -> Iterator[Current]:
        for row in self._each_head(selection):
            yield self._current(row)

    def payloads(self, selection: Selection, limit: int, after: str | None, most_bytes: int) -> Page[bytes]:
        """As `current`, but each verdict whole, as it was issued. The page ends early once it has `most_bytes`."""
        rows, items, size = self._heads(selection, limit + 1, after), list[bytes](), 0
        while len(items) < min(limit, len(rows)) and size < most_bytes:
            items.append(self._newest_payload(rows[len(items)]))
            size += len(items[-1])
        return Page(items, _next(rows, len(items), selection.sorted_by))

    def each_payload(self, selection: Selection) -> Iterator[bytes]:
        return map(self._newest_payload, self._each_head(selection))

    def _heads(self, selection: Selection, limit: int, after: str | None) -> list[sqlite3.Row]:
        query, parameters = selection.query(after)
        return self._database.rows(f"{query} LIMIT ?", *parameters, limit)

    def _each_head(self, selection: Selection) -> Iterator[sqlite3.Row]:
        query, parameters = selection.query(None)
        return self._database.each(query, *parameters)

    def _current(self, row: sqlite3.Row) -> Current:
        database = self._database
        verdict = database.loaded(row["brief"])
        return Current(
            family_id=verdict["family_id"],
            id=verdict["series_id" if row["series"] else "test_id"],
            is_series=bool(row["series"]),
            outcome=verdict["outcome"],
            verdict=verdict,
            issued_at=database.time(row["issued"]),
            since=database.time(row["since"]),
            overturned_from=row["decided"] if row["overturned"] else None,
            contests=self.contests(verdict),
        )

    def contests(self, verdict: Json) -> list[Json]:
        """What contests the test or series of this verdict now."""
        return contests_of(self._database, verdict)

    def _newest_payload(self, head: sqlite3.Row) -> bytes:
        query = "SELECT payload FROM verdicts WHERE head = ? AND revision = ? ORDER BY id DESC LIMIT 1"
        return self._database.unpacked(self._database.value(query, head["id"], head["revision"]))

    def _named(self, family_id: str, name: str) -> list[sqlite3.Row]:
        query = "SELECT * FROM heads WHERE series IN (0, 1) AND family_id = ? AND name = ? ORDER BY series, id"
        return self._database.rows(query, family_id, name)

    def called(self, family_id: str, name: str) -> list[Current]:
        """A test and series of different purposes may all share an id. The test comes first."""
        return [self._current(row) for row in self._named(family_id, name)]

    def newest(self, family_id: str, name: str, purpose: str | None = None) -> Json | None:
        """The last of `history`, without reading the others."""
        heads = [row for row in self._named(family_id, name) if row["scope"] == (purpose or "")]
        return orjson.loads(self._newest_payload(heads[0])) if heads else None

    def history(self, family_id: str, name: str, purpose: str | None = None) -> list[Issued]:
        """Every verdict of a test, or with `purpose` of a series, oldest first. Empty if there is none."""
        heads = [row["id"] for row in self._named(family_id, name) if row["scope"] == (purpose or "")]
        return self._issued(heads[0]) if heads else []

    def _issued(self, head: int) -> list[Issued]:
        database = self._database
        rows = database.rows("SELECT payload, issued FROM verdicts WHERE head = ? ORDER BY revision, id", head)
        payloads = [(database.unpacked(payload), database.time(issued)) for payload, issued in rows]
        return [Issued(orjson.loads(payload), payload, time) for payload, time in payloads]

    def family_history(self, family_id: str) -> Iterator[Json]:
        """Every revision of a family's verdicts and series verdicts, each chain in order."""
        query = "SELECT id FROM heads INDEXED BY by_name WHERE series IN (0, 1) AND family_id = ? ORDER BY id"
        for (head,) in self._database.rows(query, family_id):
            yield from (issued.verdict for issued in self._issued(head))

    def ids(self, family_id: str) -> list[str]:
        """Of the family's series, then of its tests in the order in which they were run."""
        query = (
            "SELECT name FROM heads INDEXED BY by_family_and_time WHERE series IN (0, 1) AND family_id = ? "
            "ORDER BY series DESC, CASE WHEN series THEN id ELSE tested END, name"
        )
        return [name for (name,) in self._database.rows(query, family_id)]

    def _tallies(self, families: Collection[str]) -> list[sqlite3.Row]:
        condition, parameters = where(among("family_id", families))
        return self._database.rows(f"SELECT * FROM tallies WHERE heads AND {condition} ORDER BY family_id", *parameters)

    def totals(self, families: Collection[str] = ()) -> Totals:
        """Of these families, or of all."""
        return self._with_contested(_totals(self._tallies(families)), families)

    def _with_contested(self, totals: Totals, families: Collection[str]) -> Totals:
        condition, parameters = where(among("test.family_id", families))
        query = (
            f"SELECT count(*), count(DISTINCT heads.id) FROM {_CONTESTED_WITH_SERIES} WHERE contested AND {condition}"
        )
        ((tests, series),) = self._database.rows(query, *parameters)
        return totals._replace(contested_tests=tests, contested_series=series)

    def families(self, families: Collection[str] = ()) -> list[FamilySummary]:
        """Those of these that have a verdict, or all that have; by id."""
        summaries = []
        for family_id, tallies in groupby(self._tallies(families), lambda row: row["family_id"]):
            latest = self.current(Selection(families=[family_id], order="latest_test"), 1).items
            tested_at = latest[0].verdict["result"]["tested_at"] if latest else None
            summaries.append(FamilySummary(family_id, self._with_contested(_totals(tallies), [family_id]), tested_at))
        return summaries

    def factor_sets(self, family_id: str) -> list[UsedSet]:
        """Every set that a test's verdict has rested on, newest first."""
        database, used = self._database, Counter[int]()
        for row in self._tallies([family_id]):
            used[row["factor_revision"]] += row["heads"]
        return [
            UsedSet(database.loaded(row["content"]), used[row["revision"]], database.time(row["first_used"]))
            for row in database.rows("SELECT * FROM factor_sets WHERE family_id = ? ORDER BY revision DESC", family_id)
        ]

    def search(self, text: str, limit: int) -> Found:
        """Families whose id holds `text`; tests and series where it begins an id, or a word or number in one."""
        database, text = self._database, folded(text)
        if not text:
            return Found([], [], more=False)
        known = database.rows("SELECT DISTINCT family_id FROM tallies ORDER BY family_id")
        families = [family_id for (family_id,) in known if text in folded(family_id)]
        query = "SELECT DISTINCT head FROM terms WHERE term >= ? AND term < ? ORDER BY term, head LIMIT ?"
        heads = database.rows(query, text, text + _LAST_CHARACTER, limit + 1)
        rows = [row for (head,) in heads[:limit] for row in database.rows("SELECT * FROM heads WHERE id = ?", head)]
        return Found(families[:limit], list(map(self._current, rows)), max(len(families), len(heads)) > limit)

    def refused(
        self,
        limit: int,
        after: str | None = None,
        *,
        families: Collection[str] = (),
        test_id: str | None = None,
        codes: Collection[str] = (),
        put_right_too: bool = False,
    ) -> Page[Refused]:
        """The latest first. Raises BadCursor."""
        conditions = among("family_id", families) | among("code", codes)
        conditions |= among("test_id", [] if test_id is None else [test_id])
        conditions |= among("put_right", [] if put_right_too else [0])
        if after is not None:
            conditions["last_letter < ?"] = values_in(after, int, 1)
        condition, parameters = where(conditions)
        query = f"{_REFUSALS} WHERE {condition} ORDER BY last_letter DESC LIMIT ?"
        rows = self._database.rows(query, *parameters, limit + 1)
        return Page(list(map(self._refused, rows[:limit])), _next(rows, limit, ["last_letter"]))

    def refusal(self, refusal_id: str) -> Refused | None:
        likeness = bytes.fromhex(refusal_id) if re.fullmatch("[0-9a-f]{64}", refusal_id) else b""
        row = self._database.row(f"{_REFUSALS} WHERE likeness = ?", likeness)
        return self._refused(row) if row else None

    def _refused(self, row: sqlite3.Row) -> Refused:
        database = self._database
        return Refused(
            *(row["likeness"].hex(), database.loaded(row["payload"]), row["letters"]),
            *(database.time(row["first"]), database.time(row["last"]), bool(row["put_right"])),
        )

    def open_refusals(self) -> int:
        """How many are not put right. Repeats count once."""
        return int(self._database.value("SELECT open_refusals FROM facts"))

    def letters(self, families: Collection[str], codes: Collection[str], *, put_right_too: bool) -> Iterator[Json]:
        """Each dead letter by itself, in the order read."""
        conditions = among("family_id", families) | among("code", codes)
        condition, parameters = where(conditions | among("put_right", [] if put_right_too else [0]))
        query = (
            "SELECT payload FROM letters CROSS JOIN refusals ON refusal = refusals.id "
            f"WHERE {condition} ORDER BY letters.id"
        )
        return (self._database.loaded(payload) for (payload,) in self._database.each(query, *parameters))

    def flaw(self, families: Collection[str] = ()) -> str | None:
        """Names the first record of these families, or of all, that is no verdict or does not match its id.

        Such a record is left out, so what the index calls the newest verdict of its test may be an older one.
        """
        condition, parameters = where(among("family_id", families))
        query = f"SELECT message FROM flaws WHERE concerns_all OR {condition} ORDER BY id LIMIT 1"
        message: str | None = self._database.value(query, *parameters)
        return message


def _next(rows: list[sqlite3.Row], shown: int, sorted_by: Iterable[str]) -> str | None:
    return cursor_of([rows[shown - 1][column] for column in sorted_by]) if len(rows) > shown else None


def _totals(tallies: Iterable[sqlite3.Row]) -> Totals:
    outcomes, overturned, older = (Counter[str](), Counter[str]()), [0, 0], 0
    for row in tallies:
        outcomes[row["series"]][row["outcome"]] += row["heads"]
        overturned[row["series"]] += row["heads"] * row["overturned"]
        older += row["heads"] * (row["rules_version"] < int(RULES_VERSION))
    tests, series = ({o: counts[o] for o in (*OUTCOMES, *counts) if counts[o]} for counts in outcomes)
    return Totals(tests, series, overturned[0], overturned[1], older)
