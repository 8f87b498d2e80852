"""`cellverdict start`: runs all parts of a lab on one machine, with everything in one folder."""
