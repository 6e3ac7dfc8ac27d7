"""A town on several machines. Only etcd, disks, supervisors and cables are models."""
