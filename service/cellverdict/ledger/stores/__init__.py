"""Where the ledger is kept: its interface, its forms in memory and on disk, and the buffers before them."""
