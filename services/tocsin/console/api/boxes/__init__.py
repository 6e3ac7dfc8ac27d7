"""Listing, editing and importing call boxes, and working their lines."""

TITLE = "Boxes"
