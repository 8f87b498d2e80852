"""One vehicle on the WLTP."""
