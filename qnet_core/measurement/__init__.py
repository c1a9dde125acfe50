"""From counters and load tests to a model."""
