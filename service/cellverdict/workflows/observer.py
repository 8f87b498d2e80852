"""How a workflow tells a person what happens while it runs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar

T = TypeVar("T")
Advance = Callable[[int, int], None]
"""Takes how much is done, and how much there is in all."""


class Observer:
    """This one shows nothing. The command line has one that writes to standard error."""

    def inform(self, message: str) -> None:
        """What is being done."""

    def notice(self, message: str) -> None:
        """Worth knowing, though nothing is wrong."""

    def warn(self, message: str) -> None:
        """The result may not be what the person expects."""

    def progress(self, doing: str) -> AbstractContextManager[Advance]:
        return nullcontext(lambda _done, _total: None)


def tracked(items: Iterable[T], advance: Advance, total: int, size: Callable[[T], int] = lambda _: 1) -> Iterator[T]:
    """The items, with a report of progress after each."""
    done = 0
    for item in items:
        yield item
        done += size(item)
        advance(done, total)
