"""A town on several machines: what `tocsin up` runs on each."""
