"""A real Kubernetes cluster on one machine, whose nodes are containers."""
