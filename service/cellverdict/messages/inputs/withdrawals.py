"""Messages that void a result or a factor set."""

from typing import Literal

from cellverdict.messages.fields import Id, Message, Reason
from cellverdict.messages.numbers import Revision


class Withdrawal(Message):
    """Voids a revision of a test and all below it. A higher one brings the test back."""

    type: Literal["withdrawal"]
    test_id: Id
    revision: Revision
    reason: Reason


class FactorWithdrawal(Message):
    """Voids one factor set for good. Its tests are judged again."""

    type: Literal["factor_withdrawal"]
    revision: Revision
    reason: Reason
