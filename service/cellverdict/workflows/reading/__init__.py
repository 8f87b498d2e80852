"""Workflows that read verdicts, and change nothing."""
