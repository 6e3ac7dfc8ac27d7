"""Works out who is calling, and what they dialled."""

from tocsin.voice.interface import ExchangeCore
from tocsin.voice.sip.signalling.stack import IncomingRequest
from tocsin.voice.sip.syntax.uris import user_of
from tocsin.wire.callers import is_withheld

_ASSERTING = ("p-asserted-identity", "remote-party-id", "p-preferred-identity")


def vouched_caller(exchange: ExchangeCore, request: IncomingRequest, via: str) -> str:
    """Only a trusted address or the trunk is believed, since anyone can assert a name (RFC 3325).

    The From header is preferred, unless it is withheld or a PBX asserts a box where From has none.
    """
    parties = (each for name in _ASSERTING for each in request.message.parties(name))
    asserted = [user_of(each.uri) for each in parties if each.params.get("party") != "called"]
    named = [user for user in (request.user, *asserted) if not is_withheld(user)]
    if via == "pbx":
        for user in named or [user_of(request.contact)]:
            box = exchange.io.plan.box_called(user)
            if exchange.is_listed(box) or exchange.routes.route(user, "", via)[0]:
                return user
    return next(iter(named), request.user)


def dialled(exchange: ExchangeCore, uri: str) -> str:
    """Returns the number without the # that sends it, unless the plan's number has one."""
    number, plan = user_of(uri), exchange.plan
    is_planned = number == plan.police or number in exchange.io.plan.dial_ins
    return number if is_planned or plan.in_exchange(number) else number.removesuffix("#")
