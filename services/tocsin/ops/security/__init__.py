"""Who may say what on the buses, and the secrets that prove who is who."""
