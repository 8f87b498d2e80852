"""The quantities' names, as people write them."""

from cellverdict.messages.labels import QUANTITY_NAMES

NAMES = QUANTITY_NAMES
"""In the order in which figures and notes are listed."""
