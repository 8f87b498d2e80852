"""Workflows that write the next factor set of a family. They publish nothing."""
