"""What to show, whatever it is shown on."""
