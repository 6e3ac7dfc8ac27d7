"""A town's data folder, and what is kept there beside the journals."""
