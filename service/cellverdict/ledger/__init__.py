"""What is known of each family, and the judge's function from a record to its outputs and changes."""
