"""Group alerting."""
