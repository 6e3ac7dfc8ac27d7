"""Who may learn a caller's name or number. Each shape says for itself what a viewer loses."""

from typing import Annotated

from aiohttp import web

from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import DISPATCHER, Find


def sees_callers(_: Gateway, request: web.Request) -> bool:
    return request[PRINCIPAL].may(DISPATCHER)


SeesCallers = Annotated[bool, Find(sees_callers)]
