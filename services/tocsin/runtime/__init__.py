"""What every service stands on: the core interface, the shell, the buses and the journal."""
