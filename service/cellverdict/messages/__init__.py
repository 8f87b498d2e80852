"""The contract: its messages as models, the reading of bytes into them, and their canonical form."""
