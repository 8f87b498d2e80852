"""A sheet as a study."""
