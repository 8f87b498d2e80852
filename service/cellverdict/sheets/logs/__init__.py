"""Logs, which have a row for each sample, as the fields of the result that names them.

1. `folder.py` finds the logs that a message names.
2. `formats/` reads the wanted channels from text, a workbook or an MDF file.
3. `samples.py` checks the part that the cycle uses, and `summing.py` hands it to `rules/logs/`.
"""
