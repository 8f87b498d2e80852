"""What the pictures of a test show: its speed trace, the corrections of its CO2, and an engine's statistics."""
