"""The console's one copy of each alert that somebody follows, however many follow it."""

import asyncio
import json
import math
import time
from contextlib import suppress
from itertools import count, takewhile

from tocsin.console.api.alerting.callouts.shapes import callout_json
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names

MAX_KEPT = 500
UNUSED_SECONDS = 60.0
REFETCH_SECONDS = 10.0  # No feed tells of a filed alert's members, or of a link that is revoked.


class Callout:
    """It follows the console's views while the alert is live, and asks for it once it is filed."""

    def __init__(self, gateway: Gateway, alert: pb.Alert) -> None:
        self._gateway, self._views = gateway, gateway.core.alerting
        self._alert, self._deliveries = alert, list[pb.Delivery]()
        self._text = ""
        self._fetching: asyncio.Task[None] | None = None
        self._fetch_at = -math.inf
        self.is_lost = False  # Its owner no longer knows it.
        self.used_at = 0.0

    @property
    def alert(self) -> pb.Alert:
        self._alert = self._views.alerts.items.get(self._alert.id) or self._alert
        return self._alert

    @property
    def is_filed(self) -> bool:
        alert = self._views.alerts.items.get(self._alert.id)
        return not alert or bool(alert.ended_ms and not alert.standing_down)

    def delivery(self, index: int) -> pb.Delivery | None:
        live = self._views.deliveries.items.get(f"{self._alert.id}/{index}")
        return live or (self._deliveries[index] if index < len(self._deliveries) else None)

    def text(self) -> str:
        """Gives `CalloutJson`, which is written once for each change."""
        if self.is_filed and time.monotonic() >= self._fetch_at:
            self._begin_fetch()
        if not self._text:
            # Deliveries leave their feed as the alert is filed. The last ones serve until fetched.
            if len(live := self._live_deliveries()) >= len(self._deliveries):
                self._deliveries = live
            self._text = json.dumps(callout_json(self.alert, self._deliveries), ensure_ascii=False)
        return self._text

    def changed(self) -> None:
        self._text, self._fetch_at, self.is_lost = "", -math.inf, False

    async def catch_up(self) -> None:
        """Waits for a filed alert's deliveries, if they are due to be fetched."""
        for _ in range(2):  # A fetch that is under way may be from before the last change.
            if self.is_filed and time.monotonic() >= self._fetch_at:
                self._begin_fetch()
            if self._fetching:
                await asyncio.wait([self._fetching])

    def _live_deliveries(self) -> list[pb.Delivery]:
        items, name = self._views.deliveries.items, self._alert.id
        return [items[k] for k in takewhile(items.__contains__, (f"{name}/{n}" for n in count()))]

    def _begin_fetch(self) -> None:
        if not self._fetching and not self._views.alerts.stale:
            self._fetch_at = time.monotonic() + REFETCH_SECONDS
            self._fetching = asyncio.create_task(self._fetch())

    async def _fetch(self) -> None:
        query = pb.AlertQuery(id=self._alert.id, link_digests=True)
        try:
            with suppress(ApiError):  # What we have is shown meanwhile.
                whole = (await self._gateway.ask([names.ALERTING], query)).alert
                self.is_lost = not whole.id
                if whole.id:
                    self._alert, self._deliveries, self._text = whole, list(whole.deliveries), ""
        finally:
            self._fetching = None


class Callouts:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._views = gateway, gateway.core.alerting
        self._kept: dict[str, Callout] = {}
        self._views.on_change.append(self._changed)

    def find(self, name: str) -> Callout | None:
        """Finds an alert that is live, recent or already followed, without asking anybody."""
        if callout := self._kept.get(name):
            callout.used_at = time.monotonic()
            return callout
        alert = self._views.alerts.items.get(name)
        return self.follow(alert) if alert else None

    def follow(self, alert: pb.Alert) -> Callout:
        now = time.monotonic()
        if alert.id not in self._kept:
            newest = sorted(self._kept.items(), key=lambda each: -each[1].used_at)[: MAX_KEPT - 1]
            self._kept = {name: c for name, c in newest if now - c.used_at < UNUSED_SECONDS}
            self._kept[alert.id] = Callout(self._gateway, alert)
        self._kept[alert.id].used_at = now
        return self._kept[alert.id]

    def _changed(self, name: str) -> None:
        if callout := self._kept.get(name):
            callout.changed()
