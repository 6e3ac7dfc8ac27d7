"""The radio database: edits to units, groups and sites, and the active patches."""
