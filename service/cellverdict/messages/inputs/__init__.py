"""The model of each input, and of its parts."""
