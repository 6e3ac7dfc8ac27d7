"""Moving journals and files between the machines of a town, over mutual TLS."""
