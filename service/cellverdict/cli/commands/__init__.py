"""One module for each command. A command parses, calls and prints."""
