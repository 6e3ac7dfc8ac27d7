"""Decides whose orders a GETC takes, and when it claims the site for itself.

Nothing here is agreed or stored. Two masters may stand for a moment, until each hears the greater
claim. That is safe, because each channel takes one call from one of them.
"""

import math
from collections.abc import Callable

from tocsin.clients.radio_database import Replica
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb


class MasterElection:
    def __init__(
        self, io: Io, number: int, database: Replica, can_control: Callable[[], bool]
    ) -> None:
        self.orders = pb.Orders()
        self.failsoft = False
        self.absent: set[int] = set()  # These channels were silent when this GETC claimed the site.
        self._io, self._number, self._database = io, number, database
        self._can_control = can_control
        self._highest = 0  # This is the highest term that it has heard.
        self._masterless = True  # While this is true, it follows any claim.
        self._polled_at = self._polled_since = -math.inf

    @property
    def claim(self) -> tuple[int, bool, int]:
        return air.precedence(self.orders.term, self.failsoft, self.orders.control)

    @property
    def is_control(self) -> bool:
        return self.orders.control == self._number

    @property
    def is_master(self) -> bool:
        return self.is_control and self.failsoft

    @property
    def master(self) -> str:
        site, control = self._database.site.id, self.orders.control
        return names.getc(site, control) if self.failsoft else names.site_controller(site)

    @property
    def polled(self) -> bool:
        """The Site Controller's polls are arriving."""
        return self._io.now - self._polled_at < self._io.timers.poll_silence

    def start(self) -> None:
        site = self._database.site
        self.orders.successors.extend(
            sorted(site.allowed_control, key=lambda n: n != site.control_channel)
        )
        self._watch(self._io.timers.site_start)

    def on_poll(self, orders: pb.Orders) -> None:
        io, timers = self._io, self._io.timers
        first = self._polled_at == -math.inf
        if not self.polled:
            self._polled_since = io.now
        self._polled_at = io.now
        if self.follow(orders, failsoft=False):
            return
        if self.is_master:
            wait = timers.failback_backstop if self._database.site.guardog else timers.failback
            if first:
                self.fail_back("the Site Controller has started")
            elif io.now - self._polled_since >= wait:
                self.fail_back(f"the Site Controller has polled for {wait:g} s")
        elif not self.failsoft:  # The Site Controller has just started, and will soon have orders.
            self._watch(timers.poll_silence)

    def fail_back(self, why: str) -> None:
        if self.is_master and self.polled:
            self._claim(self._number, False, f"returning to full trunking: {why}")

    def hand_over(self, why: str) -> None:
        successor = self.orders.successors[0]
        self._claim(successor, True, f"handing control to channel {successor}: {why}")

    def follow(self, orders: pb.Orders, failsoft: bool) -> bool:
        self._highest = max(self._highest, orders.term)
        claim = air.precedence(orders.term, failsoft, orders.control)
        known = orders.control in self._database.site.numbers
        if not known or (claim < self.claim and not self._masterless):
            return False
        if (orders.control, failsoft) != (self.orders.control, self.failsoft):
            mode = "failsoft" if failsoft else "full trunking"
            self._io.log(f"following {mode} with control on {orders.control}", term=orders.term)
        self.orders, self.failsoft, self._masterless = orders, failsoft, False
        self.absent = set(orders.lost)
        self._watch(self._io.timers.poll_silence)
        return True

    def _watch(self, seconds: float) -> None:
        io, line = self._io, [*self.orders.successors]
        if self.is_master:
            io.cancel("master")
            return
        if not self.is_control:
            place = line.index(self._number) if self._number in line else len(line)
            seconds += io.timers.succession * (place + 1)
        io.after("master", seconds, self._on_silence)

    def _on_silence(self) -> None:
        io, orders = self._io, self.orders
        allowed = self.is_control or self._number in self._database.site.allowed_control
        if allowed and self._can_control():
            self.absent = {orders.control, *orders.lost}
            mode = "full trunking" if self.polled else "failsoft"
            self._claim(self._number, not self.polled, f"taking control in {mode}: no orders come")
            return
        self._masterless = True
        io.after("master", io.timers.site_start, self._on_silence)

    def _claim(self, control: int, failsoft: bool, why: str) -> None:
        self._highest += 1
        line = [n for n in self.orders.successors if n != control]
        self.orders.successors[:] = line
        self.orders.control, self.orders.term = control, self._highest
        self.failsoft, self._masterless = failsoft, False
        self._io.log(why, "warning" if failsoft else "info", term=self._highest)
        self._watch(self._io.timers.poll_silence)
