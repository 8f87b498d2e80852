"""How a workflow ends when it cannot do its job. The text is for a person, and says what to do."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cellverdict.messages.outputs import DeadLetter


class Failed(Exception):
    """The work failed. A command prints each cause, and exits with 1."""

    def __init__(self, *causes: str) -> None:
        super().__init__("; ".join(causes))
        self.causes = causes


class WrongCall(Failed):
    """An argument or a setting is wrong. A command exits with 2."""


class NotPublished(Failed):
    """Nothing was sent, because the service would refuse some messages."""

    def __init__(self, cause: str, letters: Sequence["DeadLetter"]) -> None:
        super().__init__(cause)
        self.letters = letters
