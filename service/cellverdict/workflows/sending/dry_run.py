"""A dry run: what sending some records would do to the verdicts. `publish`, `withdraw` and `rejudge` share it."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, cast

import orjson

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.messages.kinds import CHAINED, ChainName, name_of
from cellverdict.messages.output_reading import own_output
from cellverdict.messages.outputs import Chained, DeadLetter
from cellverdict.report.model.changes import changes, content_changes
from cellverdict.workflows.observer import tracked
from cellverdict.workflows.sending.car_moves import CarMoves
from cellverdict.workflows.sending.service_state import ServiceState
from cellverdict.workflows.site import Site

if TYPE_CHECKING:
    from cellverdict.index.queries import Index


@dataclass(slots=True)
class Change:
    """What would become of one test or series."""

    name: ChainName
    previous_outcome: str | None
    """None if it has no verdict yet."""
    outcome: str
    packed: bytes
    """Its last verdict, compressed: one factor set can change every verdict of a large family."""
    differences: list[str] = field(default_factory=list)
    """Every difference from the verdict that it has now."""
    in_result: list[str] = field(default_factory=list)
    """Those of them that are in its own input."""
    in_factors: list[str] = field(default_factory=list)
    """Those that are in its factor set, and which it shares with other tests."""

    @property
    def verdict(self) -> Chained:
        verdict = orjson.loads(zlib.decompress(self.packed))
        verdict["previous_outcome"] = self.previous_outcome
        return cast(Chained, verdict)

    @property
    def is_new(self) -> bool:
        return self.previous_outcome is None

    @property
    def overturns(self) -> bool:
        return self.previous_outcome not in (None, self.outcome)


class DryRun(NamedTuple):
    changes: list[Change]
    """Family by family: tests, then series."""
    letters: list[DeadLetter]
    """The dead letters of what would be refused."""
    cars: CarMoves


def dry_run(site: Site, state: ServiceState, records: Sequence[Record]) -> DryRun:
    """Judges the records in their order, behind all that waits. That changes `state`, which is of no use afterwards."""
    coming = judge_all(state.waiting, state.ledger)
    verdicts = (
        cast(Chained, own_output(each.payload)) for each in coming if each.type in ("verdict", "series_verdict")
    )
    not_yet_issued = {name_of(verdict): verdict for verdict in verdicts}
    found: dict[ChainName, Change] = {}
    letters, cars = [], CarMoves()
    with site.observer.progress("Judging") as advance:
        for output in judge_all(tracked(records, advance, len(records)), state.ledger):
            if output.type == "vehicle_values":
                cars.add(output)
                continue
            message = own_output(output.payload)
            if message["type"] == "dead_letter":
                letters.append(message)
                continue
            name = name_of(message)
            previous = found[name].previous_outcome if name in found else output.previous_outcome
            found[name] = Change(name, previous, output.outcome, zlib.compress(output.payload, 1))

    for name in found.keys() & not_yet_issued.keys():
        _compare(found[name], not_yet_issued[name])
    if issued := [change for name, change in found.items() if name not in not_yet_issued and not change.is_new]:
        site.ask_index(lambda index: _compare_with_issued(issued, index))
    return DryRun(
        [found[name] for name in sorted(found, key=lambda name: (name.family_id, list(CHAINED).index(name.type)))],
        letters,
        cars,
    )


def _compare_with_issued(found: Iterable[Change], index: "Index") -> None:
    for change in found:
        if former := index.newest(change.name):
            _compare(change, former)


def _compare(change: Change, former: Chained) -> None:
    verdict = change.verdict
    former.pop("signature", None)  # a dry run has no key, but the service would sign again
    change.differences = changes(former, verdict)
    if verdict["type"] == "verdict" and former["type"] == "verdict":
        change.in_result = list(content_changes("Result", former["result"], verdict["result"]))
        in_factors = content_changes("Factor set", former["factors"], verdict["factors"])
        change.in_factors = [line for line in in_factors if line in change.differences]
