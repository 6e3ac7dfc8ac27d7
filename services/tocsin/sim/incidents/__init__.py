"""Dispatchers who keep incidents in a simulated town, and the invariants of the logs."""
