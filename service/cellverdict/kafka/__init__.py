"""The service on Kafka: intake, the partition workers, topics, and the clients of the other commands."""
