"""Every message on the buses, and the subjects and names that address them."""
