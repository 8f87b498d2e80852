"""Verdicts as a page."""
