"""The files that a person names: reading them, and writing them without loss."""
