"""TEMPORARY"""

from cellverdict.report.html.study import study_page

__all__ = ["study_page"]
