"""The copies of the ticket roll that the printer service keeps on paper and in a text file."""
