"""Keeping each journal on several machines, as copies of a log in etcd."""
