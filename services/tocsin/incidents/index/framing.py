"""Between the edge and the index's process, each message has its length before it."""

import struct

from google.protobuf.message import Message

LENGTH = struct.Struct(">I")


def framed(message: Message) -> bytes:
    body = message.SerializeToString(deterministic=True)
    return LENGTH.pack(len(body)) + body
