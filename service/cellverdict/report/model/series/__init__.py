"""What to show of a series: its way to a decision, its charts and its tests."""
