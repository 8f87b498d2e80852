"""Copies `state` and the outputs as they were after one checkpoint of each partition, while the service commits.

`state` is read in rounds, each up to the end at that time. Two things could make the copy wrong:

- Compaction removes an entry before we have read it, because a newer one exists. The next round reads the newer one.
  So the last round is one in which nothing was removed: each of its offsets is a record, or a transaction's marker.
- Outputs are committed between the moments at which we ask for the ends of the topics. Those that belong to the last
  round have their ids in its entries, since an output and its entry are written in one transaction. Only
  the values of cars that had to wait in `state` are not, so a round in which those may be sent is not the last.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import aclosing
from dataclasses import dataclass, field

from aiokafka import ConsumerRecord

from cellverdict.judging import cars, state
from cellverdict.kafka.admin.checkpoints import CHECKPOINT, Checkpoint
from cellverdict.kafka.client.offsets import Offsets
from cellverdict.kafka.problems import Problem
from cellverdict.workflows.backup.source import Source

Keep = Callable[[str, ConsumerRecord], None]
"""Takes a topic's name without its prefix, and one of its records."""

_ID = re.compile(rb"[0-9a-f]{64}")
_MOST_IDS = 100_000
_MOST_ROUNDS = 200


@dataclass
class _Round:
    outputs_before: Offsets
    """All outputs before these offsets belong to this round or an earlier one."""
    state_ends: Offsets
    outputs_after: Offsets
    """None from these offsets on does."""
    ids: set[bytes] = field(default_factory=set)
    has_unsent_cars: bool = False

    @property
    def tells_its_outputs(self) -> bool:
        cars_were_sent = any(
            end != self.outputs_before.get(place) for place, end in self.outputs_after.items() if place[0] == cars.TOPIC
        )
        return len(self.ids) <= _MOST_IDS and not (self.has_unsent_cars and cars_were_sent)


async def copy_cut(source: Source, outputs: Sequence[str], keep: Keep) -> dict[int, Checkpoint]:
    """Returns each partition's checkpoint. No earlier one is kept."""
    last, checkpoints = await _copy_state(source, outputs, keep)
    for record in checkpoints.values():
        keep("state", record)
    for topic in outputs:
        await _copy_output(source, topic, last, keep)
    return {partition: Checkpoint.decoded(record.value) for partition, record in checkpoints.items()}


async def _copy_state(source: Source, outputs: Sequence[str], keep: Keep) -> tuple[_Round, dict[int, ConsumerRecord]]:
    starts: Offsets = {}
    checkpoints: dict[int, ConsumerRecord] = {}
    unsent: set[tuple[int, str]] = set()
    for number in range(_MOST_ROUNDS):
        this = _Round(
            await source.settled_ends(*outputs), await source.settled_ends("state"), await source.settled_ends(*outputs)
        )
        this.has_unsent_cars = bool(unsent)
        unexplained = sum(this.state_ends.values()) - sum(starts.values())
        async with aclosing(source.read("state", starts, this.state_ends)) as records:
            async for record in records:
                key, value = state.entry_in(record)
                unexplained -= 2 if key in (CHECKPOINT, state.CLAIM) else 1  # a marker follows each of these
                if key == CHECKPOINT:
                    checkpoints[record.partition] = record
                elif key != state.CLAIM:
                    keep("state", record)
                    if key.startswith(cars.UNSENT):
                        this.has_unsent_cars = True
                        (unsent.add if value else unsent.discard)((record.partition, key))
                    if number and len(this.ids) <= _MOST_IDS:
                        this.ids.update(_ID.findall(record.key), _ID.findall(value))
        if number and not unexplained and this.tells_its_outputs:
            return this, checkpoints
        starts = this.state_ends
    raise Problem(f"{source.cluster.name('state')} changes faster than it can be read; try again when it is quieter")


async def _copy_output(source: Source, topic: str, last: _Round, keep: Keep) -> None:
    # An entry names only the newest output of its chain, and that implies the earlier ones under the same key.
    newest: dict[bytes | None, int] = {}
    async with aclosing(source.read(topic, last.outputs_before, last.outputs_after)) as records:
        async for record in records:
            if dict(record.headers).get("ce_id") in last.ids:
                newest[record.key] = record.offset
    async with aclosing(source.read(topic, {}, last.outputs_after)) as records:
        async for record in records:
            is_certain = record.offset < last.outputs_before.get((topic, record.partition), 0)
            if is_certain or record.offset <= newest.get(record.key, -1):
                keep(topic, record)
