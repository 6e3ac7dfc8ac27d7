"""Tocsin: emergency communications for a town or campus."""
