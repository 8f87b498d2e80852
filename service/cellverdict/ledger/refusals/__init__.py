"""Refused records: their dead letters, and whether each is still open."""
