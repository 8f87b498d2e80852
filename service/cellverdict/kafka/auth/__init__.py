"""Bearer tokens for logging in to a cluster."""
