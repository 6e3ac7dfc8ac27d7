"""The supervisor: it starts processes, restarts them when they die or hang, and takes orders."""
