"""Running a town: its instances, their supervisor, and traffic for it."""
