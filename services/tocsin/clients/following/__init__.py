"""How a service keeps a copy of the System Manager's data, and keeps that copy up to date."""
