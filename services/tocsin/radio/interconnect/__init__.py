"""The telephone interconnect of a radio site."""
