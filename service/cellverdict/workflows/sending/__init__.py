"""Workflows that send messages to the service, or show what sending them would do."""
