"""Small parts that several of a site's units use."""
