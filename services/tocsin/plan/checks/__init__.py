"""Rules that span several keys, and warnings of what is allowed but probably not meant."""
