"""The radio sites: their channels and calls, their equipment, and the history of their calls."""

TITLE = "Radio sites"
