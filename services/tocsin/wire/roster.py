"""What the fields of the roster's messages mean, for everyone who reads them."""

MEMBERS_TOPIC = "members"
# A member is as the group's list has them, or differs from it in one of three ways.
LISTED, EDITED, ADDED, REMOVED = "list", "edited", "added", "removed"
EDIT, REMOVE, REVERT, IMPORT = "edit", "remove", "revert", "import"
MAX_CHANGE_BYTES = 4_000_000  # One import is one commit, and may be this large.
