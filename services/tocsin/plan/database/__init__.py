"""The radio database: edits to the plan's units, groups and sites, as JSON and messages."""
