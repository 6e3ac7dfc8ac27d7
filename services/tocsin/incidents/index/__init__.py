"""Finds past incidents and calls, in an index that is made wholly from the journal.

The core only passes questions on (`jobs.py`). The edge hands them to a process of its own
(`worker.py`), so that no search, report or rebuild can hold up a commit, or fail one.
"""
