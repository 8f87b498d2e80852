"""Judge results from Python."""
