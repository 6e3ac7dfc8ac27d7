"""The plant behind the boxes: line sets, trunks, controllers, test frames, and reports on them."""

TITLE = "Plant"
