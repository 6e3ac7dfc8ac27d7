"""The `fire-line` service: a town's shared emergency telephone line, and its sirens."""
