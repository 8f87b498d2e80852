"""A grid as one group of rows for each message."""
