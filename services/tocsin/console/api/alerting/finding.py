"""Finding an alert: in the console's view while it is live, and otherwise from its owner."""

from typing import Annotated

from aiohttp import web

from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import Find
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names


def no_such_alert() -> ApiError:
    return ApiError(404, "no_such_alert", "there is no such alert")


def _read_id(_: Gateway, request: web.Request) -> str:
    if not names.VALID.fullmatch(request.match_info["id"]):
        raise no_such_alert()
    return request.match_info["id"]


AlertId = Annotated[str, Find(_read_id, {"404 no_such_alert": "There is no such alert."})]


async def find_alert(gateway: Gateway, name: str) -> tuple[pb.Alert, bool]:
    """Returns an alert with its deliveries, and whether it is stale."""
    if names.ALERTING not in gateway.core.io.roster:
        raise no_such_alert()
    view = gateway.core.alerting.alerts
    known = view.items.get(name)
    if not (known and (view.stale or not known.ended_ms)):
        try:
            alert = (await gateway.ask([names.ALERTING], pb.AlertQuery(id=name))).alert
        except ApiError:
            if known is None:
                raise
        else:
            if not alert.id:
                raise no_such_alert()
            return alert, False
    own = (each for each in gateway.core.alerting.deliveries.items.values() if each.alert == name)
    alert = pb.Alert(deliveries=sorted(own, key=lambda each: each.index))
    alert.MergeFrom(known)
    return alert, view.stale or bool(known.ended_ms)
