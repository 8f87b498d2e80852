"""The questions that the index answers. Any may raise `Damaged`, or `DiskRefuses` if the disk fails."""

import re
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import groupby

from cellverdict.index.car_queries import Cars
from cellverdict.index.database import Database, verdict_in
from cellverdict.index.folding import folded
from cellverdict.index.query_results import (
    Counts,
    Current,
    FamilySummary,
    Found,
    Issued,
    Page,
    Refused,
    Totals,
    UsedSet,
    by_urgency,
)
from cellverdict.index.searching import cars_with, chains_with
from cellverdict.index.selection import Selection, among, cursor_of, values_in, where
from cellverdict.index.tables.chains import row_of
from cellverdict.index.tables.contests import contests_of
from cellverdict.index.tables.reviews import is_acknowledged, last_review, records_of
from cellverdict.messages.kinds import CHAINED, ChainedType, ChainName, name_of
from cellverdict.messages.output_reading import UnknownType
from cellverdict.messages.outputs import Chained, DeadLetter, Note
from cellverdict.messages.reviews import Review, read_review
from cellverdict.report.model.figures import counted
from cellverdict.report.model.reviews import Reviews
from cellverdict.rules import RULES_VERSION

MOST_BYTES = 8 * 1024 * 1024
"""A page of whole verdicts ends once they are so large, so that memory does not depend on what was asked."""

_MOST_UNKNOWN_TYPES = 20
_REFUSALS = "SELECT *, (SELECT payload FROM letters WHERE id = last_letter) AS payload FROM refusals"
_CONTESTED_TESTS_AND_SERIES = """
SELECT count(*), count(DISTINCT chains.id) FROM tests AS test INDEXED BY contested_tests LEFT JOIN chains
ON (type, chains.family_id, name, scope) = ('series_verdict', test.family_id, test.series_id, test.purpose)
WHERE contested
"""


class Index:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.cars = Cars(database)

    def snapshot(self) -> AbstractContextManager[None]:
        """Questions within it get answers that fit together, whatever other processes write. Do not await in it."""
        return self._database.transaction()

    def close(self) -> None:
        self._database.close()

    def current(self, selection: Selection, limit: int, after: str | None = None) -> Page[Current]:
        """Raises BadCursor."""
        rows = self._chains(selection, limit + 1, after)
        return Page(list(map(self._reader_of(selection), rows[:limit])), _next(rows, limit, selection.sorted_by))

    def each_current(self, selection: Selection) -> Iterator[Current]:
        query, parameters = selection.query(None)
        return map(self._reader_of(selection), self._database.each(query, *parameters))

    def _reader_of(self, selection: Selection) -> Callable[[sqlite3.Row], Current]:
        return self.cars.current if selection.type == "vehicle_values" else self._current

    def count(self, selection: Selection, most: int) -> int:
        query, parameters = selection.counting()
        return int(self._database.value(query, *parameters, most))

    def payloads(self, selection: Selection, limit: int, after: str | None) -> Page[bytes]:
        """As `current`, but each verdict whole, as it was issued. The page ends early at `MOST_BYTES`."""
        rows, items, size = self._chains(selection, limit + 1, after), list[bytes](), 0
        while len(items) < min(limit, len(rows)) and size < MOST_BYTES:
            row, is_car = rows[len(items)], selection.type == "vehicle_values"
            items.append(self.cars.newest(row).payload if is_car else self._database.unpacked(self._newest_stored(row)))
            size += len(items[-1])
        return Page(items, _next(rows, len(items), selection.sorted_by))

    def _chains(self, selection: Selection, limit: int, after: str | None) -> list[sqlite3.Row]:
        query, parameters = selection.query(after)
        return self._database.rows(f"{query} LIMIT ?", *parameters, limit)

    def _current(self, chain: sqlite3.Row) -> Current:
        database = self._database
        verdict = database.verdict(chain["brief"])
        return Current(
            name=name_of(verdict),
            verdict=verdict,
            issued_at=database.time(chain["issued"]),
            since=database.time(chain["since"]),
            overturned_from=chain["decided"] if chain["overturned"] else None,
            contests=self.contests(verdict),
            review=last_review(database, verdict["verdict_id"]) if chain["review"] else None,
        )

    def reviews(self, verdicts: Iterable[Chained]) -> Reviews:
        last = {verdict["verdict_id"]: last_review(self._database, verdict["verdict_id"]) for verdict in verdicts}
        return {
            verdict_id: review for verdict_id, review in last.items() if review and review["decision"] != "reopened"
        }

    def reviews_of(self, subject: str) -> list[Review]:
        """Of one verdict or refusal, the oldest first."""
        return list(map(read_review, self.review_records(subject)))

    def review_records(self, subject: str | None = None) -> list[bytes]:
        """Each review of one verdict or refusal, or of all, as it was sent. The oldest is first."""
        return records_of(self._database, subject)

    def newest_with_id(self, verdict_id: str) -> Current | None:
        """None also for a verdict that is superseded."""
        chain = self._database.row("SELECT * FROM chains WHERE verdict_id = ?", _id_in(verdict_id))
        return self._current(chain) if chain else None

    def unreviewed(self, chained: ChainedType) -> Counts:
        """Of the newest verdicts that nobody has reviewed. The contested also count if they were released before."""
        query = "SELECT outcome, overturned, unreviewed AS total FROM counts WHERE type = ? AND unreviewed"
        contested = self.count(Selection(chained, contested=True, reviewed="unacknowledged"), most=-1)
        return _summed(self._database.rows(query, chained), contested)

    def contests(self, verdict: Chained) -> list[Note]:
        """What contests the test or series of this verdict now."""
        return contests_of(self._database, name_of(verdict))

    def _newest_stored(self, chain: sqlite3.Row) -> object:
        query = "SELECT payload FROM verdicts WHERE chain = ? AND revision = ? ORDER BY id DESC LIMIT 1"
        return self._database.value(query, chain["id"], chain["revision"])

    def find(self, name: ChainName) -> Current | None:
        if name.type == "vehicle_values":
            return self.cars.find(name)
        chain = row_of(self._database, name)
        return self._current(chain) if chain else None

    def called(self, family_id: str, own_id: str) -> list[Current]:
        """A test, series of different purposes and a car may all share an id. They come in that order."""
        query = "SELECT * FROM chains WHERE (type, family_id, name) = (?, ?, ?) ORDER BY id"
        rows = (row for chained in CHAINED for row in self._database.rows(query, chained, family_id, own_id))
        car = self.cars.find(ChainName("vehicle_values", family_id, "", own_id))
        return [*map(self._current, rows), *filter(None, [car])]

    def newest(self, name: ChainName) -> Chained | None:
        """The last of `history`, without reading the others."""
        if name.type == "vehicle_values":
            return car.verdict if (car := self.cars.find(name)) else None
        chain = row_of(self._database, name)
        return self._database.verdict(self._newest_stored(chain)) if chain else None

    def history(self, name: ChainName) -> list[Issued]:
        """Every verdict of this name, oldest first. Empty if there is none."""
        if name.type == "vehicle_values":
            return self.cars.history(name)
        chain = row_of(self._database, name)
        return self._issued(chain["id"]) if chain else []

    def _issued(self, chain: int) -> list[Issued]:
        database = self._database
        rows = database.rows("SELECT payload, issued FROM verdicts WHERE chain = ? ORDER BY revision, id", chain)
        payloads = [(database.unpacked(stored), database.time(issued)) for stored, issued in rows]
        return [Issued(verdict_in(payload), payload, time) for payload, time in payloads]

    def family_history(self, family_id: str) -> Iterator[Chained]:
        """Every revision of the verdicts on a family's tests and series, each chain in order."""
        query = (
            "SELECT id FROM chains INDEXED BY by_name "
            "WHERE type IN ('verdict', 'series_verdict') AND family_id = ? ORDER BY id"
        )
        for (chain,) in self._database.rows(query, family_id):
            yield from (issued.verdict for issued in self._issued(chain))

    def ids(self, family_id: str) -> list[str]:
        """Of the family's series, then of its tests in the order in which they were run."""
        query = "SELECT name FROM chains INDEXED BY by_family_and_time WHERE (type, family_id) = (?, ?) ORDER BY"
        series = self._database.rows(f"{query} id", "series_verdict", family_id)
        tests = self._database.rows(f"{query} tested, name", "verdict", family_id)
        return [name for (name,) in (*series, *tests)]

    def _counts(self, families: Collection[str]) -> list[sqlite3.Row]:
        condition, parameters = where(among("family_id", families))
        return self._database.rows(f"SELECT * FROM counts WHERE total AND {condition} ORDER BY family_id", *parameters)

    def totals(self, families: Collection[str] = ()) -> Totals:
        """Of these families, or of all."""
        return self._totals(self._counts(families), families)

    def _totals(self, counts: list[sqlite3.Row], families: Collection[str]) -> Totals:
        condition, parameters = where(among("test.family_id", families))
        ((tests, series),) = self._database.rows(f"{_CONTESTED_TESTS_AND_SERIES} AND {condition}", *parameters)
        cars = self.count(Selection("vehicle_values", families, contested=True), most=-1)
        contested = Counter[ChainedType]({"verdict": tests, "series_verdict": series, "vehicle_values": cars})
        return Totals(
            {each: _summed([row for row in counts if row["type"] == each], contested[each]) for each in CHAINED},
            on_older_rules=sum(row["total"] for row in counts if row["rules_version"] < int(RULES_VERSION)),
        )

    def families(self, families: Collection[str] = ()) -> list[FamilySummary]:
        """Those of these that have a verdict, or all that have; by id."""
        summaries = []
        for family_id, counts in groupby(self._counts(families), lambda row: row["family_id"]):
            latest = self.current(Selection(families=[family_id], order="latest_test"), 1).items
            tested_at = latest[0].tested_at if latest else None
            summaries.append(FamilySummary(family_id, self._totals(list(counts), [family_id]), tested_at))
        return summaries

    def factor_sets(self, family_id: str) -> list[UsedSet]:
        """Every set that a test's verdict has used, newest first."""
        database, used = self._database, Counter[int]()
        for row in self._counts([family_id]):
            if row["type"] == "verdict":
                used[row["factor_revision"]] += row["total"]
        reasons = dict(
            map(tuple, database.rows("SELECT revision, reason FROM withdrawn_sets WHERE family_id = ?", family_id))
        )
        moves = database.rows("SELECT old, new, tests FROM replacements WHERE family_id = ? ORDER BY 3 DESC", family_id)

        def used_set(row: sqlite3.Row) -> UsedSet:
            revision = row["revision"]
            return UsedSet(
                content=database.factors(row["content"]),
                tests=used[revision],
                first_used_at=database.time(row["first_used"]),
                first_day=row["first_day"],
                replaced={old: tests for old, new, tests in moves if old < new == revision},
                is_withdrawn=revision in reasons,
                reason=reasons.get(revision),
                left_for={new: tests for old, new, tests in moves if new < old == revision},
            )

        query = "SELECT * FROM factor_sets WHERE family_id = ? ORDER BY revision DESC"
        return list(map(used_set, database.rows(query, family_id)))

    def overturned_by(self, family_id: str, change: str) -> dict[ChainedType, int]:
        """How many tests and series, of those types that have any. `change` is as `factor_sets.change_named` has it."""
        query = (
            "SELECT type, count(DISTINCT chain) FROM caused_by_sets "
            "WHERE overturns AND (change, family_id) = (?, ?) GROUP BY type ORDER BY type DESC"
        )
        return dict(map(tuple, self._database.rows(query, change, family_id)))

    def family_ids(self) -> list[str]:
        return [family_id for (family_id,) in self._database.rows("SELECT DISTINCT family_id FROM counts ORDER BY 1")]

    def search(self, text: str, limit: int) -> Found:
        """What has `text` anywhere in its id, or in that of its vehicle or engine."""
        if not (text := folded(text.strip())):
            return Found([], [], more=False)
        families = [family_id for family_id in self.family_ids() if text in folded(family_id)]
        chains, cars = (finder(self._database, text, limit + 1) for finder in (chains_with, cars_with))
        found = [*map(self._current, chains[:limit]), *map(self.cars.current, cars[:limit])]
        return Found(families[:limit], found, max(len(families), len(chains), len(cars)) > limit)

    def refused(
        self,
        limit: int,
        after: str | None = None,
        *,
        families: Collection[str] = (),
        test_id: str | None = None,
        codes: Collection[str] = (),
        resolved_too: bool = False,
    ) -> Page[Refused]:
        """The latest first. Raises BadCursor."""
        conditions = among("family_id", families) | among("code", codes)
        conditions |= among("test_id", [] if test_id is None else [test_id])
        conditions |= among("open", [] if resolved_too else [1])
        if after is not None:
            conditions["last_letter < ?"] = values_in(after, int, 1)
        condition, parameters = where(conditions)
        query = f"{_REFUSALS} WHERE {condition} ORDER BY last_letter DESC LIMIT ?"
        rows = self._database.rows(query, *parameters, limit + 1)
        return Page(list(map(self._refused, rows[:limit])), _next(rows, limit, ["last_letter"]))

    def refusal(self, refusal_id: str) -> Refused | None:
        row = self._database.row(f"{_REFUSALS} WHERE likeness = ?", _id_in(refusal_id))
        return self._refused(row) if row else None

    def _refused(self, row: sqlite3.Row) -> Refused:
        database, refusal_id = self._database, row["likeness"].hex()
        return Refused(
            *(refusal_id, database.letter(row["payload"]), row["letters"]),
            *(database.time(row["first"]), database.time(row["last"]), row["resolved"]),
            last_review(database, refusal_id) if is_acknowledged(database, row) else None,
        )

    def open_refusals(self) -> int:
        """How many are neither resolved nor acknowledged. Repeats count once."""
        return int(self._database.value("SELECT open_refusals FROM facts"))

    def letters(self, families: Collection[str], codes: Collection[str], *, resolved_too: bool) -> Iterator[DeadLetter]:
        """Each dead letter by itself, in the order read."""
        conditions = among("family_id", families) | among("code", codes)
        condition, parameters = where(conditions | among("open", [] if resolved_too else [1]))
        query = (
            "SELECT payload FROM letters CROSS JOIN refusals ON refusal = refusals.id "
            f"WHERE {condition} ORDER BY letters.id"
        )
        return (self._database.letter(payload) for (payload,) in self._database.each(query, *parameters))

    def first_bad_record(self, families: Collection[str] = ()) -> str | None:
        """Names the first record of these families, or of all, that is no verdict or does not match its id.

        Such a record is left out, so what the index calls the newest verdict of its test may be an older one.
        """
        condition, parameters = where(among("family_id", families))
        query = f"SELECT message FROM bad_records WHERE concerns_all OR {condition} ORDER BY id LIMIT 1"
        message: str | None = self._database.value(query, *parameters)
        return message

    def skipped(self) -> list[str]:
        """One notice for each type of output that this release does not know, and one for all that is no review."""
        rows = self._database.rows("SELECT name FROM unknown_types ORDER BY name LIMIT ?", _MOST_UNKNOWN_TYPES)
        notices = [UnknownType(name).notice for (name,) in rows]
        if last := self._database.row("SELECT * FROM bad_reviews ORDER BY id DESC LIMIT 1"):
            count = counted(last["id"], "record")
            notices.append(f"skipped {count} that cannot be read as a review, the last at {last['message']}")
        return notices


def _id_in(text: str) -> bytes:
    """Empty if it is no id of a verdict or refusal."""
    return bytes.fromhex(text) if re.fullmatch("[0-9a-f]{64}", text) else b""


def _next(rows: list[sqlite3.Row], shown: int, sorted_by: Iterable[str]) -> str | None:
    return cursor_of([rows[shown - 1][column] for column in sorted_by]) if len(rows) > shown else None


def _summed(counts: list[sqlite3.Row], contested: int) -> Counts:
    outcomes = Counter[str]()
    for row in counts:
        outcomes[row["outcome"]] += row["total"]
    return Counts(by_urgency(outcomes), sum(row["total"] for row in counts if row["overturned"]), contested)
