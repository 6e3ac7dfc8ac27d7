"""The `recorder` service keeps a WAV file of each call."""
