"""Publishes the files that a test cell writes to a folder: watcher → outbox → sender."""
