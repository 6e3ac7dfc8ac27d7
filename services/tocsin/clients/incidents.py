"""How an owner reports what may belong in an incident's log. It never waits for the answer."""

from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.incidents_pb2 import IncidentEvent


def report(io: Io, event: IncidentEvent) -> None:
    """The event is stored in the same commit as its cause, and waits in the outbox."""
    if names.INCIDENTS in io.roster:
        event.id = event.id or io.new_id()
        event.at_ms = event.at_ms or io.wall_ms
        io.post(names.INCIDENTS, event.id, event)
