"""The alarm panel, which takes alarm inputs and sends major alarms out."""
