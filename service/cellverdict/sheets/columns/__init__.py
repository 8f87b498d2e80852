"""Our columns, and which of them a header means."""
