"""Deployments for compose and Kubernetes, written from the plan's instances."""
