"""A deployment for Kubernetes: a kustomize base, and components to lay over it."""
