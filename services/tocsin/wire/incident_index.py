"""The words of a question for the index of incidents and calls."""

from zlib import crc32

from tocsin.wire.incident_index_pb2 import IndexProgress
from tocsin.wire.incidents_pb2 import Incident
from tocsin.wire.reporting_pb2 import CallRecord

INCIDENTS, CALLS, TIMES = "incidents", "calls", "times"
OPEN, CLOSED = "open", "closed"
TYPE, POSITION, DISPATCHER = "type", "position", "dispatcher"
ALL, CREW = "all", "crew"
MEASURES = ANSWER, PROCESSING, TURNOUT, RESPONSE = "answer", "processing", "turnout", "response"
BUSY, FAILED = "busy", "index_failed"

# Lists are in the order of a key, which is a time in milliseconds and then a tie-breaker.
_TIES = 2**16
_LAST_MS = 2**47 - 2  # A later time would not fit in SQLite's integers.


def first_key(ms: int) -> int:
    return min(max(ms, 0), _LAST_MS) * _TIES


def key_range(from_ms: int, to_ms: int, before: int = 0) -> range:
    end = first_key(to_ms) if to_ms else 2**63 - 1
    return range(first_key(from_ms), min(end, before or end))


def incident_key(incident: Incident) -> int:
    count = incident.number.rpartition("-")[2]
    return first_key(incident.opened_ms) + (int(count) if count.isdecimal() else 0) % _TIES


def call_key(call: CallRecord) -> int:
    return first_key(call.lifted_ms) + crc32(call.id.encode()) % _TIES


def is_complete(progress: IndexProgress) -> bool:
    return not (progress.missing or progress.fault)
