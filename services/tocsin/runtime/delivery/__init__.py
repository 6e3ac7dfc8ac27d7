"""Delivery to the outside world: a core queues each try, and its edge carries the try out."""
