"""Production cores on a virtual clock, network and disk."""
