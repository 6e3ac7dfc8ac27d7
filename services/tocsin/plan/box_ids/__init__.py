"""Keeps each box its id, number and line through edits of a list that gives it no id."""
