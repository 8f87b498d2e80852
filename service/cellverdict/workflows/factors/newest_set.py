"""Finds a family's newest factor set in a file, to make its next revision from."""

from pathlib import Path
from typing import NamedTuple

from cellverdict.messages.inputs.factors import FactorSet
from cellverdict.messages.inputs.withdrawals import FactorWithdrawal
from cellverdict.messages.kinds import AnyFactors
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.files.inputs import MessageReader


class NewestSet(NamedTuple):
    factors: AnyFactors
    """The highest revision that is not withdrawn."""
    next_revision: int
    """Above all in the file, withdrawn or not."""


def newest_set(reader: MessageReader, path: Path, family_id: str | None) -> NewestSet:
    """Raises Failed if the file leaves doubt. Without `family_id`, it must hold the sets of one family only."""
    held = _of_one_family(path, _factor_messages(reader, path), family_id)
    withdrawn = {message.revision for message in held if isinstance(message, FactorWithdrawal)}
    sets = [message for message in held if isinstance(message, FactorSet) and message.revision not in withdrawn]
    if not sets:
        raise Failed(f"{path}: every factor set of family {held[0].family_id} is withdrawn")
    newest = max(sets, key=lambda factors: factors.revision)
    if any(other.revision == newest.revision and other != newest for other in sets):
        raise Failed(f"{path} has two different sets with revision {newest.revision}; keep the one that was published")
    return NewestSet(newest, max(message.revision for message in held) + 1)


def _factor_messages(reader: MessageReader, path: Path) -> list[AnyFactors | FactorWithdrawal]:
    """Any refused message stops the work, because it might have been the newest set."""
    found = []
    for record in list(reader.records([path])):
        try:
            if record.refusal:
                raise record.refusal
            message = read_message(record.payload)
        except Refusal as refusal:
            raise Failed(f"{path}, line {record.origin['line']}: {refusal.message}") from None
        if isinstance(message, AnyFactors | FactorWithdrawal):
            found.append(message)
    return found


def _of_one_family(
    path: Path, messages: list[AnyFactors | FactorWithdrawal], family_id: str | None
) -> list[AnyFactors | FactorWithdrawal]:
    families = list(dict.fromkeys(message.family_id for message in messages))
    if not families:
        raise Failed(f"{path} holds no factor set")
    if family_id is None and len(families) > 1:
        raise WrongCall(f"{path} has sets of several families; choose with --family: {', '.join(families)}")
    if family_id is not None and family_id not in families:
        raise Failed(f"{path} has no set of family {family_id}, only of {', '.join(families)}")
    return [message for message in messages if message.family_id == (family_id or families[0])]
