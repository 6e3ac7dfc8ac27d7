"""Readers of single values, as people type them and spreadsheets change them."""
