"""The incidents, each with one log, and the record of every call."""
