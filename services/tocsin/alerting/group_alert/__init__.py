"""The `alerting` service, which calls out a group of volunteers and counts who is coming."""
