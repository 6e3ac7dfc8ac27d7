"""The steps by which `plan.load` reads a plan file and joins its sections to each other."""
