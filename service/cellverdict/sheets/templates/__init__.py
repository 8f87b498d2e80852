"""Empty workbooks to start from."""
