"""The Failsoft Status Line lets any of a site's units hear the site's mode, on either bus."""

from collections.abc import Callable

from tocsin.plan.model.site import Site
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire.radio_pb2 import SiteStatus

FULL, FAILSOFT, UNHEARD = "full", "failsoft", ""


class SiteMode:
    def __init__(self, io: Io, site: Site, on_change: Callable[[], object]) -> None:
        self.mode = UNHEARD
        self.since = 0.0
        self._io, self._on_change = io, on_change
        self._master, self._precedence = "", air.precedence(0, False, 0)
        io.watch(names.site_controller(site.id), SiteStatus, self._on_status)
        for number in site.numbers:
            io.watch(names.getc(site.id, number), SiteStatus, self._on_status)

    @property
    def settled(self) -> bool:
        """A master has been heard since this unit started, or has had time to be."""
        return bool(self._master) or self._io.now >= self._io.timers.silence

    def _on_status(self, master: str, status: SiteStatus) -> None:
        precedence = air.precedence(status.term, status.failsoft, status.control)
        if master == self._master or self.mode == UNHEARD or precedence >= self._precedence:
            self._master, self._precedence = master, precedence
            self._io.after("site-mode", self._io.timers.silence, lambda: self._set(UNHEARD))
            self._set(FAILSOFT if status.failsoft else FULL)

    def _set(self, mode: str) -> None:
        if mode != self.mode:
            self.mode, self.since = mode, self._io.now
            self._on_change()
