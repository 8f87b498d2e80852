"""Bytes and files as JSON objects, before any model sees them."""
