"""Decides who may register and call, and how much each sender may send."""
