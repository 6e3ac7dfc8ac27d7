"""Reports what happens to an alert, for its incident's log."""

from tocsin.clients.incidents import report
from tocsin.runtime.core import Io
from tocsin.wire.alerting_pb2 import Alert
from tocsin.wire.alerts import TEST
from tocsin.wire.incidents_pb2 import IncidentEvent


def log_event(io: Io, alert: Alert, event: IncidentEvent) -> None:
    """An alert for no incident is reported too, since it may be linked to one later."""
    if alert.kind != TEST or alert.incident:
        event.alert, event.call, event.incident = alert.id, alert.call, alert.incident
        event.group, event.sort = event.group or alert.group, alert.kind
        report(io, event)
