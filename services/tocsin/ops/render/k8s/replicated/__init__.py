"""The base of a town that outlives a node: each part of each machine is a pod."""
