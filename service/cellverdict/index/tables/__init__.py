"""What the index works out from each output: one module for each group of tables in schema.sql."""
