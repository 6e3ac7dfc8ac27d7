"""A trunked radio site, with a folder for each of its units, and the switch that joins sites."""
