"""Compares the topics with what the checkpoints say that they hold. A site with a loss has no whole record.

What this user may not read is not compared.
"""

from collections.abc import Collection, Mapping
from contextlib import aclosing

from cellverdict.kafka.admin import restores
from cellverdict.kafka.admin.checkpoints import Checkpoint, Written, last_checkpoints, output_ids
from cellverdict.kafka.client.denials import unless_denied
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import hidden_in
from cellverdict.kafka.client.offsets import group_offsets, offsets_at
from cellverdict.kafka.client.reading import read_topic
from cellverdict.kafka.problems import Unsafe
from cellverdict.kafka.settings import Cluster
from cellverdict.ledger import keys
from cellverdict.messages.kinds import OUTPUT_TOPICS

_SEE = "see docs/operations/backups.md"


async def require_whole(cluster: Cluster) -> None:
    """Raises Unsafe if the service must not run, and no topic must be created in place of one that is lost."""
    if causes := await losses(cluster, ("journal", *OUTPUT_TOPICS)):
        raise Unsafe(". Also, ".join(causes))


async def losses(cluster: Cluster, topics: Collection[str] = ("state", "journal", *OUTPUT_TOPICS)) -> list[str]:
    """For each of the topics that has lost records, what a person must be told. Raises Problem."""
    if await restores.is_unfinished(cluster):
        return [restores.unfinished(cluster)]
    with Line(cluster) as line:
        hidden = hidden_in(await line.metadata(*map(cluster.name, ("state", *topics))))
        checkpoints = await unless_denied(last_checkpoints(line))
        if checkpoints is None or cluster.name("state") in hidden:
            return []
        topics = [topic for topic in topics if cluster.name(topic) not in hidden]
        # The second look is slower, and rules out the old offsets of a leader that is cut off.
        short = await _short(line, checkpoints, topics, False) and await _short(line, checkpoints, topics, True)
        if "state" in topics and await unless_denied(_state_is_behind(line, checkpoints)):
            short.append("state")
    return [lost(cluster, topic) for topic in short]


def lost(cluster: Cluster, topic: str) -> str:
    harm = {"journal": "input could be skipped", "state": "judging again would double verdicts"}.get(
        topic, "what the service has issued is missing"
    )
    return (
        f"{cluster.name(topic)} has lost records, or was replaced or deleted: {harm}. "
        f"Restore a backup, or replay; {_SEE}"
    )


async def _short(line: Line, checkpoints: Mapping[int, Checkpoint], topics: Collection[str], sure: bool) -> list[str]:
    if not checkpoints:
        return []
    ends = await offsets_at(line, "end", *(topic for topic in topics if topic != "state"), of_all_replicas=sure)
    starts, ids = await offsets_at(line, "start", "journal"), await output_ids(line)
    short = set()
    for partition, checkpoint in checkpoints.items():
        place = "journal", partition
        if not starts.get(place, 0) <= checkpoint.journal_offset <= ends.get(place, 0):
            short.add("journal")
        for topic, written in (checkpoint.written or {}).items():
            if ends.get((topic, written["partition"]), 0) < written["end"] or _replaced(written, ids.get(topic)):
                short.add(topic)
    if older := [partition for partition, checkpoint in checkpoints.items() if checkpoint.written is None]:
        # Earlier releases created a lost `dead-letters` anew. That must not keep a site from upgrading.
        present = {topic for (topic, _), end in ends.items() if end or topic == "dead-letters"}
        short |= await _issued_by_older_formats(line.cluster, older, set(topics) - present)
    return [topic for topic in topics if topic in short]


def _replaced(written: Written, ids: list[str] | None) -> bool:
    """If `state` has another id too, then the whole site was copied, and only the offsets can tell."""
    if not (ids and written["ids"] and all((*ids, *written["ids"]))):
        return False
    return ids[0] == written["ids"][0] and ids[1] != written["ids"][1]


async def _issued_by_older_formats(cluster: Cluster, partitions: Collection[int], topics: set[str]) -> set[str]:
    """Those of the topics that were written to. Formats 1 and 2 do not note it, so their entries must show it."""
    wanted, issued = topics & {"verdicts", "dead-letters"}, set[str]()
    if not wanted:
        return issued
    async with aclosing(read_topic(cluster, "state", lambda *_: None, partitions)) as batches:
        async for records in batches:
            for record in records:
                if (record.key or b"").startswith(keys.refused("").encode()):
                    issued.add("dead-letters")
                elif b'"head":{' in (record.value or b""):
                    issued.add("verdicts")
            if wanted <= issued:
                break
    return issued & wanted


async def _state_is_behind(line: Line, checkpoints: Mapping[int, Checkpoint]) -> bool:
    """The judges' group is told an offset only after `state` has it. Checkpoints are read again after the group."""
    judged = await group_offsets(line, "judge", "journal")

    def behind(known: Mapping[int, Checkpoint]) -> bool:
        return any(at.offset > known.get(number, Checkpoint()).journal_offset for (_, number), at in judged.items())

    return behind(checkpoints) and behind(await last_checkpoints(line))


async def shortened_outputs(cluster: Cluster) -> list[str]:
    """A warning for each output topic whose oldest records are gone. The site may have chosen that."""
    with Line(cluster) as line:
        starts = await offsets_at(line, "start", *OUTPUT_TOPICS)
    return [
        f"the oldest records of {cluster.name(topic)} are gone: its retention, or a request, has removed them"
        for topic in dict.fromkeys(topic for (topic, _), start in starts.items() if start)
    ]
