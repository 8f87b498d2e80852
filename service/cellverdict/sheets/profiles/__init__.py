"""Profiles: reading one, applying it to a file, and drafting one from a sample."""
