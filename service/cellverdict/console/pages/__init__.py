"""One module for each page, or group of pages. `routes.py`, one folder up, gives each its address."""
