"""Verdicts as a workbook."""
