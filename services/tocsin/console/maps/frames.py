"""What passes between a console and its map's process.

A request is a number and then a JSON list that begins with its verb. Its answer begins with the
same number. The process begins, unasked, with two messages that have none: its summary as JSON, and
then the packed addresses.
"""

import struct

NUMBER = struct.Struct("<Q")
SEARCH, TILE, BOXES, PING = "search", "tile", "boxes", "ping"
FILES_CHANGED = 3  # The process ends with this status to have the files read again.
OUT_OF_MEMORY = 4
