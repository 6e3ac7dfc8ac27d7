"""A machine's member of etcd: starting it, joining it to the others, and keeping it small."""
