"""What to show of a study: its factors, tests, steps and plots."""
