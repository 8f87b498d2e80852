"""Messages that are checked and ready. They can be sent, or tried in a dry run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from cellverdict.ledger.records import Output, Record
from cellverdict.ledger.refusals.dead_letters import dead_letter
from cellverdict.ledger.refusals.sources import Source
from cellverdict.messages.canonical import Json, canonical
from cellverdict.messages.kinds import INPUTS, AnyMessage
from cellverdict.messages.output_reading import own_output
from cellverdict.messages.outputs import DeadLetter
from cellverdict.messages.reading import read_message
from cellverdict.workflows.sending.dry_run import DryRun, dry_run
from cellverdict.workflows.sending.service_state import ServiceState, read_state
from cellverdict.workflows.site import Site

if TYPE_CHECKING:
    from cellverdict.kafka.client.publishing import Outgoing


@dataclass(frozen=True)
class Plan:
    site: Site
    records: list[Record]
    state: ServiceState | None = None
    """Of the records' families, if it has been read already."""
    from_files: bool = False
    """Whether each message is sent with the file and line that it came from."""

    def dry_run(self) -> DryRun:
        state = self.state or read_state(self.site, families_of(self.records))
        # Factors go before results, as they do in the service.
        return dry_run(self.site, state, sorted(self.records, key=lambda record: INPUTS[message_in(record).type].topic))

    def letters(self) -> list[DeadLetter]:
        """The dead letters of the records that are marked as refused."""
        return letters_in(dead_letter(record, record.refusal) for record in self.records if record.refusal)

    def outgoing(self) -> list["Outgoing"]:
        from cellverdict.kafka.client.publishing import Outgoing

        messages = []
        for record in self.records:
            message = message_in(record)
            source = Source.of(record.origin).encoded() if self.from_files else None
            messages.append(Outgoing(INPUTS[message.type].topic, message.family_id, record.payload, source))
        return messages


def letters_in(outputs: Iterable[Output]) -> list[DeadLetter]:
    return [cast(DeadLetter, own_output(output.payload)) for output in outputs if output.type == "dead_letter"]


def record_by(command: str, content: Json) -> Record:
    """A message that a command makes from its arguments."""
    return Record(canonical(content), {"file": command, "line": 1})


def message_in(record: Record) -> AnyMessage:
    record.message = record.message or read_message(record.payload)
    return record.message


def families_of(records: list[Record]) -> set[str]:
    return {message_in(record).family_id for record in records}
