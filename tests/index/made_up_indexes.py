"""An index of made-up outputs, fed as from the topics, with no broker."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.parse import quote

from cellverdict.index.database import Database
from cellverdict.index.queries import Index
from cellverdict.index.writing import Writer
from cellverdict.messages.canonical import canonical, sealed
from cellverdict.messages.kinds import OUTPUTS

START = datetime(2026, 3, 1, tzinfo=UTC)


def minute(number):
    return START + timedelta(minutes=number)


def resealed(verdict, **changes):
    """Changed, with an id that fits."""
    fields = {name: value for name, value in (verdict | changes).items() if name != "verdict_id"}
    return fields | {"verdict_id": sealed(fields)[0]}


def topic_of(output):
    return OUTPUTS[output["type"]].topic if output["type"] in OUTPUTS else "verdicts"


def key_of(output):
    return "/".join(quote(output.get(field) or "", safe="") for field in ("family_id", "test_id")).encode()


def indexed(outputs, *, last_topic=None, headers=None):
    """Output n was issued at `minute(n)`, with `headers[n]`. `last_topic` is read after the other."""
    database = Database(timed=True)
    with database.transaction():
        for number, output in sorted(enumerate(outputs), key=lambda pair: topic_of(pair[1]) == last_topic):
            record = SimpleNamespace(topic="t", partition=0, offset=number, key=key_of(output), value=canonical(output))
            record.timestamp, record.headers = int(minute(number).timestamp() * 1000), (headers or {}).get(number, ())
            Writer(database).take_record(topic_of(output), record)
    return Index(database)


def steps_taken(index, questions):
    """For each, SQLite's own count of its instructions, so no clock is needed. Each must find something."""
    counts = Counter()
    for name, question in questions.items():
        assert question(), name
        index._database._connection.set_progress_handler(lambda name=name: counts.update([name]), 1)
        question()
        index._database._connection.set_progress_handler(None, 1)
    return counts
