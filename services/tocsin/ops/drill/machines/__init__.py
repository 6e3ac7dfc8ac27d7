"""The drill that strikes whole machines, on a town that it makes for the purpose."""
