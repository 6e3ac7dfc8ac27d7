"""A trunked radio site, and the switch that joins sites."""
