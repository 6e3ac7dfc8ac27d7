"""The call path, from a box's line to the ticket roll."""
