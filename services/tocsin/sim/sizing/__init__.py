"""How many trunks, positions and channels a town needs."""
