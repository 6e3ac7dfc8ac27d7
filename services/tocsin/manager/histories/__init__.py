"""What the System Manager records for good, and how those records are searched."""
