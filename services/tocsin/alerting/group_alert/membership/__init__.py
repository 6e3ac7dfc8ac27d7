"""Who belongs to each alert group: the edits to its list, and what follows from them."""
