"""Saves the whole record of a site in one file, and puts it on an empty cluster."""
