"""A car's own CO2 and consumption, interpolated between the approved vehicles H and L."""
