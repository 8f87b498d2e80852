"""Verdicts on the terminal."""
