"""What the service writes to the `refusals` topic: whether a refused message is still missing."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

FileFate = Literal["published", "restored", "replaced"]
"""What a collector can say of a refused file."""
How = Literal["corrected", "superseded", FileFate]


class RefusalStatus(BaseModel):
    """Whether a refusal is open. The last for a refusal counts, unless an earlier one is final."""

    model_config = ConfigDict(defer_build=True, frozen=True, use_attribute_docstrings=True)

    type: Literal["refusal_status"]
    format_version: int
    refusal: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    """The refusal's id, as in the console's address. Repeats of a dead letter share it."""
    resolved: How | None
    """Null while something is missing. Else how that ended: the message came `corrected`, or was `superseded` by a
    revision that had come before; its file was `published`, `restored` to what it was, or `replaced` by another
    refused version."""
    final: bool
    """True if this refusal cannot be opened again."""
    letter: str | None
    """The key of the last dead letter that this covers: its topic, partition and offset. Null if it is final."""
