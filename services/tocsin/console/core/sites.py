"""The console's view of each radio site, from whichever master it has."""

from functools import partial
from typing import Any

from tocsin.console.core.scanner import Scanner
from tocsin.plan.model.site import Site
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import air, contacts_pb2, names, testing_pb2
from tocsin.wire.radio_pb2 import CallResult, InterconnectStatus, SiteStatus
from tocsin.wire.voice_pb2 import PhoneCall


class SiteView:
    def __init__(self, io: Io, site: Site) -> None:
        self.site = site  # These are the plan's settings, without any edits.
        self.status = SiteStatus()
        self.master = ""
        self.scanner = Scanner(io, site.id, site.numbers)
        self._io = io
        self._heard_at = 0.0
        for name in (
            names.site_controller(site.id),
            *map(partial(names.getc, site.id), site.numbers),
        ):
            io.watch(name, SiteStatus, self._on_status)
        self.telephones = (
            View(io, names.interconnect(site.id), PhoneCall, lambda *_: None)
            if site.interconnect
            else None
        )
        # Each instrument that the site has is here, under its kind.
        self.panels: dict[str, View[Any]] = {
            kind: View(io, name(site.id), status, lambda *_: None, air.PANEL_TOPIC)
            for kind, fitted, name, status in (
                ("tu", site.tu, names.tu, testing_pb2.TuStatus),
                ("pmu", site.pmu, names.pmu, testing_pb2.PmuStatus),
                ("acu", site.acu, names.acu, contacts_pb2.AcuStatus),
                ("guardog", site.guardog, names.guardog, contacts_pb2.GuardogStatus),
                ("interconnect", site.interconnect, names.interconnect, InterconnectStatus),
            )
            if fitted
        }

    @property
    def stale(self) -> bool:
        return not self.master or self._io.now - self._heard_at >= self._io.timers.silence

    @property
    def supervised(self) -> bool:
        """Whether its stations' alarm lines are being read. Only simulated stations have any."""
        return self._io.plan.simulate and not (self.stale or self._io.is_down(names.FIELD))

    def trouble(self, instrument: str) -> str | None:
        """Says why the site's "tu" or "pmu" measures nothing, if that is so."""
        panel = self.panels[instrument]
        status = panel.items.get(air.PANEL_ITEM)
        if not self._io.plan.simulate:
            return "no_hardware"
        if panel.stale or status is None:
            return "down"
        return "hardware_silent" if status.deaf else None

    def result_of(self, key: str) -> CallResult | None:
        """Says whether the site shows a radio's press as on the air or as queued."""
        status = self.status
        for result, places in ((air.ASSIGNED, status.channels), (air.QUEUED, status.queue)):
            if any(talker.key == key for place in places for talker in place.call.talkers):
                return result
        return None

    def _on_status(self, master: str, status: SiteStatus) -> None:
        if master == self.master or self.stale or _precedence(status) >= _precedence(self.status):
            self.master, self.status, self._heard_at = master, status, self._io.now


def _precedence(status: SiteStatus) -> tuple[int, bool, int]:
    return air.precedence(status.term, status.failsoft, status.control)
