"""TEMPORARY"""

from cellverdict.report.terminal.study import study_text

__all__ = ["study_text"]
