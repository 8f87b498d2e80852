"""What the service has of some families, and what is on its way there."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cellverdict.cli.history import ask_topics
from cellverdict.cli.printing import tell
from cellverdict.cli.running import Progress, on_kafka
from cellverdict.index.queries import Index
from cellverdict.kafka.settings import Cluster
from cellverdict.ledger.records import Record
from cellverdict.ledger.revisions import Revisions, Subject, contents_in
from cellverdict.ledger.store import MemoryLedger
from cellverdict.messages.canonical import Json, content_of
from cellverdict.messages.reading import CHANNELS, read_message
from cellverdict.messages.refusal import Refusal


@dataclass
class Outlook:
    ledger: MemoryLedger
    """A copy of what the service has committed."""
    waiting: list[Record]

    def revisions(self, subjects: Collection[Subject]) -> Revisions:
        """Of the subjects and their withdrawals. Of a test, the service keeps only the highest result."""
        names = {(subject.family_id, subject.test_id) for subject in subjects}
        known = Revisions(content for name in names for content in contents_in(self.ledger, *name))
        for record in self.waiting:
            with suppress(Refusal):
                message = read_message(record.payload)
                if record.refusal is None and record.channel == CHANNELS[message.type]:
                    known.add(content_of(message))
        return known


async def read_outlook(cluster: Cluster, families: set[str], advance: Progress) -> Outlook:
    """The offsets are read before the state, so a record that is judged meanwhile is in both and never in neither."""
    from cellverdict.judging.state import ledger_of
    from cellverdict.kafka.admin.backlog import done_so_far, waiting_records
    from cellverdict.kafka.client.denials import unless_denied

    done = await unless_denied(done_so_far(cluster))
    ledger = await ledger_of(cluster, families, advance)
    waiting = None if done is None else await unless_denied(waiting_records(cluster, done, families))
    if waiting is None:
        tell(
            "warning: no permission to see messages that still wait to be judged, so only those already judged are "
            "considered; see docs/operations/security.md",
            "yellow",
        )
    return Outlook(ledger, waiting or [])


def outlook_of(cluster: Cluster, families: set[str]) -> Outlook:
    """Exits with 1 if it cannot be read."""
    return on_kafka(lambda advance: read_outlook(cluster, families, advance), f"Reading {cluster.name('state')}")


def permitted_outlook(cluster: Cluster, families: set[str]) -> Outlook | None:
    """None if this user may not read the service's state."""
    from cellverdict.kafka.admin.topics import existing
    from cellverdict.kafka.client.denials import unless_denied

    async def read(advance: Progress) -> Outlook:
        found, _ = await existing(cluster, "state")
        # Inputs may be created, and filled, before the service has ever run.
        return await read_outlook(cluster, families, advance) if found else Outlook(MemoryLedger(), [])

    return on_kafka(lambda advance: unless_denied(read(advance)), f"Reading {cluster.name('state')}")


def add_former_results(cluster: Cluster, state_dir: Path | None, tests: Collection[Subject], known: Revisions) -> None:
    """The revisions that have been replaced, which only the tests' verdicts still hold."""

    def results(index: Index) -> list[Json]:
        return [issued.verdict["result"] for test in tests for issued in index.history(test.family_id, test.test_id)]

    for result in ask_topics(cluster, state_dir, results, ["verdicts"], {}) if tests else ():
        known.add(result)
