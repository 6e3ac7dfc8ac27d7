"""The town's map, and finding a place on it."""

TITLE = "Map"
