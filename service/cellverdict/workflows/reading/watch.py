"""Follows outputs as they are committed."""

from collections.abc import Callable, Collection
from contextlib import aclosing
from dataclasses import dataclass

from cellverdict.messages.kinds import name_of
from cellverdict.messages.output_reading import UnknownType, UnknownTypes, read_output
from cellverdict.messages.outputs import AnyOutput
from cellverdict.workflows.observer import Advance
from cellverdict.workflows.site import Site


@dataclass(frozen=True)
class Wanted:
    """An empty filter lets everything through."""

    families: Collection[str] = ()
    ids: Collection[str] = ()
    outcomes: Collection[str] = ()
    """That of a dead letter is `refused`."""
    dead_letters: bool = False
    count: int | None = None
    """After so many outputs, no more are wanted."""
    vehicles: bool = False

    @property
    def topics(self) -> list[str]:
        is_wanted = {
            "verdicts": True,
            "vehicle-values": self.vehicles or "issued" in self.outcomes,
            "dead-letters": self.dead_letters or "refused" in self.outcomes,
        }
        return [topic for topic in is_wanted if is_wanted[topic]]

    def in_words(self) -> str:
        """For a manifest, whose reader must know what was left out on purpose."""
        filters = {"family": self.families, "id": self.ids, "outcome": self.outcomes}
        only = "".join(f", with {name} {' or '.join(values)}" for name, values in filters.items() if values)
        first = f"the first {self.count:,}" if self.count else "all"
        return f"{first} outputs on {' and '.join(self.topics)}{only}"

    def includes(self, output: AnyOutput) -> bool:
        if output["type"] == "dead_letter":
            id_, outcome = output["test_id"], "refused"
        else:
            id_, outcome = name_of(output).id, output["outcome"]
        return (
            (not self.families or output["family_id"] in self.families)
            and (not self.ids or id_ in self.ids)
            and (not self.outcomes or outcome in self.outcomes)
        )


def watch_outputs(
    site: Site, wanted: Wanted, show: Callable[[AnyOutput, bytes], None], *, from_start: bool, follow: bool
) -> int:
    """Calls `show` with each output and its bytes.

    Without `follow`, it reads what is there, and returns how many records it had to skip.
    """
    from cellverdict.kafka.client import reading

    cluster, observer, topics = site.cluster, site.observer, wanted.topics
    shown, skipped, unknown = 0, 0, UnknownTypes(observer.warn)

    def notify(problem: Exception | None) -> None:
        if problem:
            observer.warn(str(problem))
        else:
            observer.inform(f"Watching {' and '.join(map(cluster.name, topics))}. Ctrl+C stops.")

    def take(payload: bytes) -> None:
        nonlocal shown, skipped
        output = read_output(payload)
        if output is None:
            skipped += 1
            observer.warn("skipped a record that is not an output of cellverdict")
        elif isinstance(output, UnknownType):
            skipped += 1
            unknown.skip(output)
        elif wanted.includes(output):
            shown += 1
            show(output, payload)

    async def read(advance: Advance) -> None:
        if follow:
            sources = [reading.follow(cluster, topics, from_start, notify)]
        else:
            sources = [reading.read_topic(cluster, topic, advance) for topic in topics]
        for source in sources:
            async with aclosing(source) as batches:
                async for records in batches:
                    for record in records:
                        take(record.value or b"")
                        if shown == wanted.count:
                            return

    site.run(read)
    return skipped
