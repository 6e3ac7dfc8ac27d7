"""Finding a grid's header, what kind of list it is, and which column holds what."""
