"""A machine whose processes each have a container of their own, under compose or Kubernetes."""
