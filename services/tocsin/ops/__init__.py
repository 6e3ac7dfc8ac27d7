"""Running a town: its instances, their supervisor, and its deployment and monitoring."""
