"""One partition's work on cars that no waiting record asks for: walks, and values that could not be written yet.

While the service may not write to `vehicle-values`, intake takes no cars and the walks rest. Cars that were in the
journal by then are judged all the same, so that no test waits behind them, and their values wait in `state`.
"""

from collections import deque
from itertools import islice

import orjson

from cellverdict.judging.context import Context
from cellverdict.kafka.admin.backlog import issuing_note
from cellverdict.kafka.journal import Entry
from cellverdict.ledger import keys
from cellverdict.ledger.cars import walks
from cellverdict.ledger.records import Cause, Effect, Output
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.stores.store import DELETED, Ledger
from cellverdict.messages.kinds import CHAINED

TOPIC = CHAINED["vehicle_values"].topic
UNSENT = f"{keys.SEP}unsent{keys.SEP}"
"""Followed by the journal's offset and a number."""
_UNSENT_AT_A_TIME = 8


class CarWork:
    """It changes with the cache, and is dropped with it after a failure."""

    def __init__(self, context: Context, cache: Ledger) -> None:
        self._context, self._cache = context, cache
        self._has_unsent = bool(cache.page(UNSENT, "", 1))
        self.walking = deque(walks.under_way(cache))
        """Families, which take turns."""
        self._steps = 0

    @property
    def has_work(self) -> bool:
        return bool(self.walking or self._has_unsent) and TOPIC in self._context.usable

    @property
    def note(self) -> str:
        """For the group's offset, which alone would say that all is done."""
        return issuing_note(self._steps) if self.walking or self._has_unsent else ""

    def step(self) -> Effect:
        """Only if it `has_work`. The caller applies the changes, and sends every output."""
        self._steps += 1
        if self._has_unsent:
            return self._oldest_unsent()
        effect = walks.step(self._cache, family_id := self.walking.popleft(), self._context.signer)
        if not effect.finished:
            self.walking.append(family_id)
        return effect

    def follow_up(self, effect: Effect, entry: Entry) -> None:
        """For each record's effect, before it is applied. Values wait if they would overtake earlier ones, too."""
        if effect.walk and effect.walk not in self.walking:
            self.walking.append(effect.walk)
        is_of_a_car = effect.outputs and effect.outputs[0].type == "vehicle_values"
        if is_of_a_car and (self._has_unsent or TOPIC not in self._context.usable):
            unsent = {
                f"{UNSENT}{entry.offset:019}.{number:09}": _stored(output, entry.record.cause)
                for number, output in enumerate(effect.outputs)
            }
            effect.outputs, effect.changes, self._has_unsent = [], {**effect.changes, **unsent}, True

    def _oldest_unsent(self) -> Effect:
        oldest = dict(islice(Draft(self._cache).scan(UNSENT, expected=_UNSENT_AT_A_TIME), _UNSENT_AT_A_TIME))
        self._has_unsent = len(oldest) == _UNSENT_AT_A_TIME
        return Effect(list(map(_restored, oldest.values())), {UNSENT + number: DELETED for number in oldest})


def _stored(output: Output, cause: Cause) -> bytes:
    cause = output.cause or cause
    about = [output.key, output.id, output.outcome, output.previous_outcome, output.summary, cause.as_json()]
    return b"%b\n%b" % (orjson.dumps(about), output.payload)


def _restored(stored: bytes) -> Output:
    about, _, payload = stored.partition(b"\n")
    key, verdict_id, outcome, previous_outcome, summary, cause = orjson.loads(about)
    return Output(
        "vehicle_values", key, verdict_id, payload, outcome, previous_outcome, summary, Cause.from_json(cause)
    )
