"""How a plan key is declared, and how a value is validated against its declaration."""
