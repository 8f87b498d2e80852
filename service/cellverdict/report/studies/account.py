"""TEMPORARY"""

from cellverdict.report.model.studies.account import Account

__all__ = ["Account"]
