"""What the service writes to the `refusals` topic: whether a refused message is still missing."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

FileFate = Literal["published", "restored", "replaced"]
"""What a collector can say of a refused file."""
How = Literal["corrected", "superseded", FileFate]


class RefusalStatus(BaseModel):
    """Whether a refusal is open. The last for a refusal counts, unless an earlier one is final."""

    # The fields have no docstrings, because reading those would slow the start of every command.
    model_config = ConfigDict(defer_build=True, frozen=True)

    type: Literal["refusal_status"]
    format_version: int
    refusal: Annotated[str, Field(pattern="^[0-9a-f]{64}$", description="Its id, as in the console's address.")]
    resolved: Annotated[How | None, Field(description="How it ended. Null while something is missing.")]
    final: Annotated[bool, Field(description="True if it cannot be opened again.")]
    letter: Annotated[str | None, Field(description="The key of the last dead letter that this covers, unless final.")]
