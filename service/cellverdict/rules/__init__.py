"""The regulations: pure functions from a result and its factors to figures, a trace and an outcome."""

RULES_VERSION = "1"
"""Rises with any change that alters a figure or an outcome."""
