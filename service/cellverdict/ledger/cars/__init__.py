"""Cars in the ledger: what is held of each, and how a corrected approval issues them again."""
