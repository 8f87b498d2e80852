"""The list of refused messages and files."""

from collections.abc import Iterator, Mapping, Sequence

from cellverdict.index.lists.listing import Value, in_utc
from cellverdict.index.query_results import Refused
from cellverdict.report.model import reviews
from cellverdict.report.model.refusals import causes, sent_from


class RefusalList:
    title = "Refused"
    about = "Each refused message or file, with its latest dead letter. Repeats share a row."

    def __init__(self, refusals: Sequence[Refused]) -> None:
        self._refusals = refusals

    def rows(self) -> Iterator[Sequence[Value]]:
        yield (
            *("Family", "Test", "Code", "Resolved", "Causes", "From"),
            *("Times sent", "First [UTC]", "Last [UTC]", "Refusal id", *reviews.COLUMNS),
        )
        for refused in self._refusals:
            letter = refused.letter
            yield (
                *(letter["family_id"], letter["test_id"], letter["code"], "yes" if refused.resolved else "no"),
                *("; ".join(causes(letter)), sent_from(letter)),
                *(refused.times, in_utc(refused.first_at), in_utc(refused.last_at), refused.id),
                *reviews.cells_of(refused.review),
            )

    def objects(self) -> Iterator[Mapping[str, object]]:
        for refused in self._refusals:
            yield {
                "id": refused.id,
                **{field: value for field, value in refused.letter.items() if field != "payload_base64"},
                "resolved": refused.resolved,
                "times": refused.times,
                "first_at": refused.first_at,
                "last_at": refused.last_at,
                "how_resolved": refused.how_resolved,
                "review": refused.review,
            }
