"""The attendance routes over real cores on the virtual clock, and a made-up history for them."""

import asyncio
import json
from datetime import datetime
from types import SimpleNamespace

from tocsin.alerting.group_alert import history
from tocsin.console.api.attendance import reports
from tocsin.console.requests import Request
from tocsin.runtime.storage.store import Writes
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Alert


def ms(time):
    return int(datetime.fromisoformat(time).timestamp() * 1000)


def filed(began, *deliveries, **fields):
    """An alert of ten minutes. Its time is in Unix milliseconds, or text with an offset."""
    began = ms(began) if isinstance(began, str) else began
    usual = {"group": "engine", "groups": ["engine"], "kind": "real", "text": "Fire"}
    alert = Alert(began_ms=began, ended_ms=began + 600_000, deliveries=deliveries, **usual | fields)
    for index, each in enumerate(alert.deliveries):
        each.index, each.group = index, each.group or alert.group
    return alert


def writes_of(alerts, first=1):
    """What the released version stored as it filed these."""
    writes = Writes()
    for seq, alert in enumerate(alerts, first):
        alert.id = alert.id or f"old-{seq}"
        writes.entries[history.SUMMARIES, f"{seq}"] = history.summary(alert).SerializeToString()
        writes.entries[history.WHOLE, f"{seq}"] = alert.SerializeToString()
        writes.state[history.INDEX + alert.id] = f"{seq} 00000000".encode()
    return writes


def give_history(rig, alerts):
    rig.kill(names.ALERTING)
    rig.disks[names.ALERTING].commit(writes_of(alerts))
    rig.start(names.ALERTING)
    rig.run(0.3)


def attendance(rig, pages=None, **query):
    """With `member`, it is that member's list. Each page that was read is added to `pages`."""

    async def ask(copies, message):
        asked = rig.finish(lambda done: rig.console.requests.ask(Request(copies, message, done)))
        assert asked.answered
        if pages is not None:
            pages.append(asked.reply)
        return asked.reply

    gateway = SimpleNamespace(core=rig.console, plan=rig.console.io.plan, shell=None, ask=ask)
    routes, query = reports.AttendanceRoutes(gateway), {k.strip("_"): v for k, v in query.items()}
    if "member" in query:
        answer = routes.alerts(reports.MemberAttendanceParams.checked(gateway, query))
    else:
        answer = routes.attendance(reports.AttendanceParams.checked(gateway, query))
    response = asyncio.run(answer)
    return response if query.get("format") == "csv" else json.loads(response.text)
