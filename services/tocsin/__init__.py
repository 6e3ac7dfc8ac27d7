"""Tocsin: emergency communications for a town or campus."""

from tocsin import old_names

old_names.install()
