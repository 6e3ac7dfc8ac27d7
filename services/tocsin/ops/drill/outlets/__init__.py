"""The drill of the fire line, a siren and a station, which it calls its outlets."""
