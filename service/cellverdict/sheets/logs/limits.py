"""How large a log may be. Only the channels that are used are held in memory."""

from cellverdict.messages.refusal import Refusal

MAX_LOG_BYTES = 512 * 2**20
MAX_SAMPLES = 400_000
"""Of one channel: over an hour at 100 Hz."""
MAX_LINE_CHARACTERS = 2**18
MAX_CELL_CHARACTERS = 64
"""Of a channel that is used. A longer cell is no number."""
HEAD_BYTES = 4 * 2**20
HEAD_LINES = 2000
"""The header and the first samples must be within both."""


def past_limit(what: str) -> Refusal:
    return Refusal("too_large", f"{what}; export only the cycle and the channels that are needed, at 100 Hz or less")


def too_many_samples() -> Refusal:
    return past_limit(f"a log may have {MAX_SAMPLES:,} samples of a channel, and this has more")
