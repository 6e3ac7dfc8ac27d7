"""A town's plan: its keys and model, how it is loaded and checked, and edits made over it."""
