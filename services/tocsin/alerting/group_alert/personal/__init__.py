"""What is kept for each member: their personal link, and whether their paths work."""
