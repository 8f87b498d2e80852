"""CSV files and workbooks to messages, in three steps, which `reading.py` runs.

1. `formats/` turns bytes into a grid of typed cells. It does not know what a header means.
2. `layout/` finds the tables in a grid, and the group of rows for each message. `profiles/` does this for files
   that have other headers than ours.
3. `row_to_message.py` fills in the message. `columns/` says which field a header means, and `values/` reads a cell.

Imports point one way: `profiles/` → `layout/` → `columns/` → `values/` → `formats/`.
"""
