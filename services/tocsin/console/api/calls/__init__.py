"""Live calls, the positions that work them, their tickets, and the event stream."""

TITLE = "Calls"
