"""Tells a missing permission, which no waiting fixes, from a cluster in trouble."""

from collections.abc import Awaitable
from typing import TypeVar

from aiokafka import errors

from cellverdict.kafka.problems import Denied

T = TypeVar("T")
_DENIALS = (Denied, errors.TopicAuthorizationFailedError, errors.GroupAuthorizationFailedError)


def is_denial(error: BaseException | None) -> bool:
    return error is not None and (isinstance(error, _DENIALS) or is_denial(error.__cause__))


async def unless_denied(work: Awaitable[T]) -> T | None:
    """None if a permission is missing."""
    try:
        return await work
    except Exception as error:
        if is_denial(error):
            return None
        raise
