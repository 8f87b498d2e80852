"""What `collect` keeps on its own disk. It is data, not a cache: it can hold the only copy of a test."""
