"""Logging in to a cluster: credentials, and bearer tokens."""
