"""Changes a town that runs under Kubernetes, from outside the cluster and through kubectl."""
