"""What passes between a console and its map's process.

Each message is a header and a body. A request's body is a JSON list that begins with its verb, and
its answer has the request's number. The process begins, unasked, with two messages numbered 0: its
summary as JSON, and then the packed addresses.
"""

import struct

HEADER = struct.Struct("<QI")  # These are the number, and the length of the body.
SEARCH, TILE, BOXES = "search", "tile", "boxes"
FILES_CHANGED = 3  # The process ends with this status to have the files read again.
OUT_OF_MEMORY = 4
