"""The speeds of the tests that `verify` has read, for the series that name them by their hash."""

import sqlite3
from functools import cached_property

import orjson

from cellverdict.ledger.speeds import hash_of, hashes_in, speeds_in
from cellverdict.messages.outputs import Chained


class SeenSpeeds:
    """They are kept in a temporary database, since a site may have more traces than memory."""

    @cached_property
    def _database(self) -> sqlite3.Connection:
        database = sqlite3.connect("")  # SQLite deletes this file when it is closed
        database.execute("CREATE TABLE speeds (hash TEXT PRIMARY KEY, speeds BLOB)")
        return database

    def keep(self, output: Chained) -> None:
        """Whatever is wrong with a verdict, speeds with the right hash are the right speeds."""
        try:
            if (
                output["type"] == "verdict"
                and "series_id" in output["result"]
                and (speeds := speeds_in(output["result"]))
            ):
                row = hash_of(speeds), orjson.dumps(speeds)
                self._database.execute("INSERT OR IGNORE INTO speeds VALUES (?, ?)", row)
        except (KeyError, TypeError, AttributeError):
            pass  # a damaged verdict, which is reported when it is recomputed

    def are_enough_for(self, output: Chained) -> bool:
        try:
            return all(self._stored(wanted) for wanted in hashes_in(output))
        except (KeyError, TypeError, AttributeError):
            return True  # a damaged verdict need not wait

    def find(self, _test_id: str, wanted: str) -> list[str] | None:
        return orjson.loads(row[0]) if (row := self._stored(wanted)) else None

    def _stored(self, wanted: str) -> tuple[bytes] | None:
        row: tuple[bytes] | None = self._database.execute(
            "SELECT speeds FROM speeds WHERE hash = ?", [str(wanted)]
        ).fetchone()
        return row

    def close(self) -> None:
        if "_database" in vars(self):
            self._database.close()
