"""The message that brings a family's verdicts up to the service's rules."""

from typing import Literal

from cellverdict.messages.fields import Message, Reason
from cellverdict.messages.numbers import Revision


class Rejudge(Message):
    """Issues again, by the service's rules, each verdict of the family that rests on older rules."""

    type: Literal["rejudge"]
    rules_version: Revision
    """Verdicts of a lower version are issued again. It may not be above the service's own."""
    reason: Reason
