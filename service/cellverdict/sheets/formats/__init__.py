"""A file's bytes as grids of typed cells, each with its place."""
