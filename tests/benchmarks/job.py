"""What a contender does with a result: our own reader, rules and verdict, and no ledger."""

from functools import lru_cache

from cellverdict.ledger.factor_sets import HeldSet
from cellverdict.ledger.verdicts import issue, verdict_fields
from cellverdict.messages.canonical import content_of
from cellverdict.messages.reading import read_message
from cellverdict.rules.outcome import assess
from cellverdict.rules.wltp.purpose import purpose_of


@lru_cache(maxsize=512)
def held_set(payload):
    return HeldSet(content_of(read_message(payload)))


def verdict(result, factors, head=None):
    """The output and the new head."""
    fields = verdict_fields(assess(result, factors.family), purpose_of(result), result.content, factors.embedded, None)
    return issue(fields, head, {})
