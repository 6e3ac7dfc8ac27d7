"""The wire forms of a log's entries, heads and claims."""

from google.protobuf.message import DecodeError

from tocsin.runtime.replication.log import Claim, Head, LogCommit
from tocsin.runtime.storage.store import Position, Writes
from tocsin.wire.machines_pb2 import LogClaim, LogEntry
from tocsin.wire.runtime_pb2 import LogPosition, Record

FORMAT = 1


def position_message(position: Position) -> LogPosition:
    return LogPosition(identity=position.identity, term=position.term, index=position.index)


def read_position(message: LogPosition) -> Position:
    return Position(message.identity, message.term, message.index)


def position_bytes(position: Position) -> bytes:
    """The log compares these byte for byte. The format in front keeps each from being empty."""
    return bytes([FORMAT]) + position_message(position).SerializeToString(deterministic=True)


def claim_bytes(claim: Claim) -> bytes:
    message = LogClaim(machine=claim.machine, serial=claim.serial)
    return bytes([FORMAT]) + message.SerializeToString(deterministic=True)


def read_head(claim: bytes, position: bytes) -> Head:
    if {*claim[:1], *position[:1]} - {FORMAT}:
        raise OSError("the log in etcd is damaged, or from a later Tocsin")
    claimed = LogClaim.FromString(claim[1:])
    return Head(
        Claim(claimed.machine, claimed.serial), read_position(LogPosition.FromString(position[1:]))
    )


def entry_bytes(entry: LogCommit) -> bytes:
    writes = entry.writes
    message = LogEntry(
        format=FORMAT, position=position_message(entry.position), previous_term=entry.previous_term
    )
    for key, value in writes.state.items():
        message.state.add(key=key, value=value)
    for (history, entry_id), body in writes.entries.items():
        message.entries.add(history=history, id=entry_id, body=body)
    for (queue, _), record in writes.posted.items():
        message.posted.add(queue=queue, record=record)
    for queue, record_id in sorted(writes.delivered):
        message.delivered.add(queue=queue, record=Record(id=record_id))
    return message.SerializeToString()


def read_entry(message: LogEntry) -> LogCommit:
    if message.format != FORMAT:
        raise DecodeError(f"the entry has format {message.format}, and this Tocsin reads {FORMAT}")
    writes = Writes(
        {each.key: each.value if each.HasField("value") else None for each in message.state},
        {(each.history, each.id): each.body for each in message.entries},
        {(each.queue, each.record.id): each.record for each in message.posted},
        {(each.queue, each.record.id) for each in message.delivered},
    )
    return LogCommit(read_position(message.position), message.previous_term, writes)
