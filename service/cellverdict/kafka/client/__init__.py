"""Connections, and reading and sending records."""
