"""The services that call out volunteers: group alerts, the fire line, and public address."""
