"""A real Apache Kafka on loopback, for trials and tests."""
