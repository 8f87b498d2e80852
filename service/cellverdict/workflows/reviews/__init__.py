"""Reviews: choosing what a person decides on, recording it, and reading the record."""
