"""Makes an incident's fire report, as a payload for NERIS. Nothing here sends it."""
