"""Signing in, users, API tokens, and the logs of who did what."""

TITLE = "Sign-in"
