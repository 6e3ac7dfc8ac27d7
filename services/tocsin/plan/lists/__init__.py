"""Readers that make boxes, radios, talkgroups and members of the rows of a list."""
