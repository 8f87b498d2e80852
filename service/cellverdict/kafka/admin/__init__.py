"""Creates topics, and examines a cluster and the service on it."""
