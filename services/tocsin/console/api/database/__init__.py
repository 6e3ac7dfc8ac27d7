"""The radio database: units, groups, site settings, patches, and backups of the edits to them."""

TITLE = "Radio database"
