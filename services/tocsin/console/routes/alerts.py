"""Starting, following and ending alerts, and members' answers."""

import re
import time
from contextlib import suppress

from aiohttp import web

from tocsin.clients.wav import speech_of
from tocsin.console import present_alerting as present
from tocsin.console.access.principals import PRINCIPAL
from tocsin.console.access.throttles import throttled
from tocsin.console.cap import cap
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body, read_number, read_upload, read_user
from tocsin.console.routes import tables
from tocsin.console.routes.alert_orders import AlertOrders
from tocsin.console.routes.frames import pages
from tocsin.console.routes.orders import new_id, read_flag, read_text, require
from tocsin.plan.addresses import PHONE
from tocsin.plan.alerting import AlertGroup
from tocsin.runtime.rate_limits import Buckets
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import COMING, DRILL, MAX_SPEECH_SECONDS, NOT_COMING, REAL, TEST
from tocsin.wire.audio import SAMPLE_RATE
from tocsin.wire.voice_pb2 import Phone, PhoneQuery

MAX_WAV_BYTES = 6_000_000
MAX_DUTY_HOURS = 24 * 366
_LINK = re.compile(r"([A-Za-z0-9][A-Za-z0-9_-]{0,79})\.([0-9]{1,5})\.([0-9a-f]{24})")


def _no_alert() -> ApiError:
    return ApiError(404, "no_such_alert", "there is no such alert")


class AlertRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk, self._views = gateway, gateway.desk, gateway.desk.alerting
        self._guesses = Buckets(30, 1, time.monotonic)  # at links, by address
        self._orders = AlertOrders(gateway)

    def routes(self) -> list[web.RouteDef]:
        one = f"{API}/alerts/{{id}}"
        return [
            web.get(f"{API}/alert-groups", self.groups),
            web.post(f"{API}/alert-groups/{{name}}/duty", self.duty),
            web.post(f"{API}/alerts", self.start),
            web.get(f"{API}/alerts", self.alerts),
            web.get(f"{API}/alerts/history", self.history),
            web.get(one, self.alert),
            web.get(f"{one}/cap", self.cap),
            web.post(f"{one}/end", self.end),
            web.post(f"{one}/responses", self.respond),
            web.put(f"{one}/announcement", self.announce),
            web.post(f"{API}/responses", self.follow_link),
        ]

    async def groups(self, request: web.Request) -> web.Response:
        groups, shown = self._gateway.plan.alerting.groups, request[PRINCIPAL].may("dispatcher")
        phones = await self._phones()
        listed = (present.group(self._desk, each, shown, phones) for each in groups.values())
        return await tables.as_json(listed)

    async def duty(self, request: web.Request) -> web.Response:
        group = self._group(request.match_info["name"])
        body = await read_body(request, "member", "on_duty", "hours")
        name, hours = body.get("member"), body.get("hours") or 0
        if not isinstance(name, str) or "on_duty" not in body:
            raise bad_request("give the member's name, and on_duty")
        if not (isinstance(hours, int | float) and 0 <= hours <= MAX_DUTY_HOURS):
            raise bad_request(f"hours must be a number up to {MAX_DUTY_HOURS}")
        if all(member.name != name for member in group.members):
            raise ApiError(404, "no_such_member", f"{group.name} has no such member")
        duty = pb.Duty(member=name, on=read_flag(body, "on_duty"))
        duty.until_ms = int((time.time() + hours * 3600) * 1000) if hours else 0
        await self._orders.give(pb.AlertOrder(action="duty", duty=duty))
        return web.json_response({})

    async def start(self, request: web.Request) -> web.Response:
        body = await read_body(request, "group", "text", "call", "test", "drill")
        if not isinstance(name := body.get("group"), str):
            raise bad_request("group must be the name of an alert group")
        alert = pb.Alert(id=new_id(request), text=read_text(body.get("text", "")))
        is_test, is_drill = read_flag(body, "test"), read_flag(body, "drill")
        alert.kind, alert.by = DRILL if is_drill else TEST if is_test else REAL, read_user(request)
        if "call" in body:
            self._from_call(alert, body["call"])
        if not alert.text.strip():
            raise bad_request("give text, or a call whose box's location will be the text")
        alert.group = self._group(name).name
        if "Idempotency-Key" not in request.headers:
            alert.id = self._orders.repeated(alert) or alert.id
        await self._orders.give(pb.AlertOrder(action="start", alert=alert))
        return web.json_response({"id": alert.id})

    async def alerts(self, _: web.Request) -> web.Response:
        return web.json_response(present.alerts(self._desk))

    async def history(self, request: web.Request) -> web.Response:
        tables.check_query(request, "after", "limit")
        query = pb.AlertQuery(after=read_number(request, "after", 0, 0, 2**53))
        query.limit = read_number(request, "limit", 100, 1, 10_000)
        if names.ALERTING not in self._desk.io.roster:
            return web.json_response([])
        entries = (await self._gateway.ask([names.ALERTING], query)).entries
        ended = enumerate(map(pb.Alert.FromString, entries), query.after + 1)
        return web.json_response([{"seq": seq} | present.summary(each) for seq, each in ended])

    async def alert(self, request: web.Request) -> web.Response:
        return web.json_response(present.whole(*await self._find(request)))

    async def cap(self, request: web.Request) -> web.Response:
        alert, _ = await self._find(request)
        listing = self._desk.plant.boxes.find(alert.box) if alert.box else None
        document = cap(self._gateway.plan, alert, listing.box if listing else None)
        return web.Response(body=document, content_type="application/cap+xml", charset="utf-8")

    async def end(self, request: web.Request) -> web.Response:
        await read_body(request)
        return await self._work(request, pb.AlertOrder(action="end"))

    async def respond(self, request: web.Request) -> web.Response:
        body = await read_body(request, "member", "response")
        if type(member := body.get("member")) is not int or not 0 <= member < 2**31:
            raise bad_request("member must be a member's id in this alert")
        answer = pb.AlertOrder(action="respond", member=member, response=_response(body))
        return await self._work(request, answer)

    async def announce(self, request: web.Request) -> web.Response:
        try:
            pcm = speech_of(await read_upload(request, MAX_WAV_BYTES, "recording"))
        except ValueError as error:
            raise bad_request(f"the recording cannot be used: {error}") from None
        if not 0 < len(pcm) <= MAX_SPEECH_SECONDS * 2 * SAMPLE_RATE:
            raise bad_request(f"a recording lasts up to {MAX_SPEECH_SECONDS} s, and is not empty")
        return await self._work(request, pb.AlertOrder(action="announce", pcm=pcm))

    async def follow_link(self, request: web.Request) -> web.Response:
        """With no response it only shows the alert."""
        if (wait := self._guesses.wait(address := self._gateway.address(request))) > 0:
            raise throttled(wait, "wrong links")
        body = await read_body(request, "token", "response")
        link = _LINK.fullmatch(token) if isinstance(token := body.get("token"), str) else None
        if link is None:
            raise bad_request("that link is not whole")
        require(self._gateway, names.ALERTING)
        self._guesses.spend(address)
        query = pb.AlertQuery(id=link[1], member=int(link[2]), signature=link[3])
        try:
            alert = (await self._gateway.ask([names.ALERTING], query)).alert
        except ApiError:  # the link was not judged, and its page will try again
            self._guesses.spend(address, -1)
            raise
        if not alert.deliveries:
            raise _no_alert()
        self._guesses.spend(address, -1)
        if "response" in body:
            answer = pb.AlertOrder(action="respond", member=query.member, signature=link[3])
            answer.alert.id, answer.response = alert.id, _response(body)
            await self._orders.give(answer)
            alert.deliveries[0].response = answer.response
        shown, own = present.summary(alert), alert.deliveries[0]
        public = {key: shown[key] for key in ("state", "text", "test", "began")}
        yours = {"name": own.name, "group": own.group, "response": own.response or None}
        return web.json_response(public | yours)

    async def _phones(self) -> dict[str, Phone] | None:
        """The telephones that register, or None if the exchange cannot say or need not be asked."""
        io, groups = self._desk.io, self._gateway.plan.alerting.groups.values()
        wanted = any(each.sip.startswith(PHONE) for group in groups for each in group.members)
        if wanted and names.SIP in io.roster and not io.is_down(names.SIP):
            with suppress(ApiError):
                found = await pages(self._gateway, names.SIP, PhoneQuery())
                return {each.box: each for each in map(Phone.FromString, found) if not each.via}
        return None

    def _group(self, name: str) -> AlertGroup:
        if group := self._gateway.plan.alerting.groups.get(name):
            return group
        raise ApiError(404, "no_such_group", "the plan has no such alert group")

    def _from_call(self, alert: pb.Alert, call: object) -> None:
        if not isinstance(call, str):
            raise bad_request("call must be a call's id")
        if line := self._desk.calls.get(call):
            listing = self._desk.plant.boxes.find(line.box)
            alert.call, alert.box = call, line.box
            alert.text = alert.text or (listing and listing.box.location) or f"Box {line.box}"
        elif begun := self._views.alerts.items.get(alert.id):  # a repeat, after the call's release
            alert.text = alert.text or begun.text
        else:
            raise ApiError(404, "no_such_call", "there is no such call, or it has ended")

    async def _work(self, request: web.Request, message: pb.AlertOrder) -> web.Response:
        if not names.VALID.fullmatch(request.match_info["id"]):
            raise _no_alert()
        message.alert.id, message.alert.by = request.match_info["id"], read_user(request)
        await self._orders.give(message)
        return await self.alert(request)

    async def _find(self, request: web.Request) -> tuple[pb.Alert, bool]:
        """And whether it is stale."""
        name, view = request.match_info["id"], self._views.alerts
        if not (names.VALID.fullmatch(name) and names.ALERTING in self._desk.io.roster):
            raise _no_alert()
        known = view.items.get(name)
        if not (known and (view.stale or not known.ended_ms)):
            try:
                alert = (await self._gateway.ask([names.ALERTING], pb.AlertQuery(id=name))).alert
            except ApiError:
                if known is None:
                    raise
            else:
                if not alert.id:
                    raise _no_alert()
                return alert, False
        own = (each for each in self._views.deliveries.items.values() if each.alert == name)
        alert = pb.Alert(deliveries=sorted(own, key=lambda each: each.index))
        alert.MergeFrom(known)
        return alert, view.stale or bool(known.ended_ms)


def _response(body: dict[str, object]) -> str:
    if body.get("response") not in (COMING, NOT_COMING):
        raise bad_request(f'response must be "{COMING}" or "{NOT_COMING}"')
    return str(body["response"])
