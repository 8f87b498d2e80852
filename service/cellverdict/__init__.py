"""Final emission values and verdicts from test-cell results. The public Python API is `cellverdict.api`."""
