"""CSV files and workbooks to messages."""
