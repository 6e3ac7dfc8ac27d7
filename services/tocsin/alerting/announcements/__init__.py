"""Spoken announcements, which group alerts and the public address system both play."""
