"""Lists of families and of verdicts, and the formats in which they are written."""
