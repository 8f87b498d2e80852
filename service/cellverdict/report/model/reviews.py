"""How a review is put to a reader."""

from collections.abc import Mapping
from datetime import UTC, datetime

from cellverdict.messages.reviews import Review

COLUMNS = ("Review", "Reviewed by", "Reviewed at [UTC]", "Review note")


def time_of(review: Review) -> datetime:
    """In UTC, where the calendar allows it."""
    time = datetime.fromisoformat(review["at"])
    try:
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except OverflowError:
        return time.replace(tzinfo=UTC)


def who_and_when(review: Review) -> str:
    return f"{review['decision'].capitalize()} by {review['by']} on {time_of(review):%Y-%m-%d at %H:%M} UTC"


def review_in_words(review: Review) -> str:
    return f"{who_and_when(review)}: {review['note']}" if "note" in review else f"{who_and_when(review)}."


def cells_of(review: Review | None) -> tuple[str | datetime | None, ...]:
    """For `COLUMNS`. A spreadsheet's times have no zone."""
    if review is None:
        return (None,) * len(COLUMNS)
    return review["decision"], review["by"], time_of(review).replace(tzinfo=None, microsecond=0), review.get("note")


Reviews = Mapping[str, Review]
"""The standing review of each verdict that has one, by the verdict's id."""
