"""A compose project for one host of a town on several machines: a container to a part."""
