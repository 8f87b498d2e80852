"""What the service holds of some families, and what is on its way there."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from cellverdict.ledger.records import Record
from cellverdict.ledger.revisions import Revisions, Subject, contents_in
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.canonical import content_of
from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from cellverdict.workflows.observer import Advance
from cellverdict.workflows.site import Site


@dataclass
class ServiceState:
    ledger: MemoryLedger
    """A copy of what the service has committed."""
    waiting: list[Record]
    """Published, and not yet judged."""

    def revisions(self, subjects: Collection[Subject]) -> Revisions:
        """Of the subjects and their withdrawals. Of a test, the service keeps only the highest result."""
        names = {(subject.family_id, subject.test_id) for subject in subjects}
        known = Revisions(content for name in names for content in contents_in(self.ledger, *name))
        for record in self.waiting:
            with suppress(Refusal):
                message = read_message(record.payload)
                if record.refusal is None and record.channel == INPUTS[message.type].topic:
                    known.add(content_of(message))
        return known


def read_state(site: Site, families: set[str]) -> ServiceState:
    """Raises Failed if it cannot be read."""
    return site.run(lambda advance: _read(site, families, advance), f"Reading {site.cluster.name('state')}")


def read_state_if_permitted(site: Site, families: set[str]) -> ServiceState | None:
    from cellverdict.kafka.client.denials import unless_denied
    from cellverdict.kafka.client.existing_topics import existing

    async def read(advance: Advance) -> ServiceState:
        found, _ = await existing(site.cluster, "state")
        # Inputs may be created, and filled, before the service has ever run.
        return await _read(site, families, advance) if found else ServiceState(MemoryLedger(), [])

    return site.run(lambda advance: unless_denied(read(advance)), f"Reading {site.cluster.name('state')}")


async def _read(site: Site, families: set[str], advance: Advance) -> ServiceState:
    """The offsets are read before the state, so a record that is judged meanwhile is in both and never in neither."""
    from cellverdict.judging.state import ledger_of
    from cellverdict.kafka.admin.backlog import done_so_far, waiting_records
    from cellverdict.kafka.client.denials import unless_denied

    cluster = site.cluster
    done = await unless_denied(done_so_far(cluster))
    ledger = await ledger_of(cluster, families, advance)
    waiting = None if done is None else await unless_denied(waiting_records(cluster, done, families))
    if waiting is None:
        site.observer.warn(
            "no permission to see messages that still wait to be judged, so only those already judged are "
            "considered; see docs/operations/security.md"
        )
    return ServiceState(ledger, waiting or [])
