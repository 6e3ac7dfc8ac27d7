"""Decides whether the Site Controller is master, and which channel is the control channel."""

import math
from collections.abc import Collection

from tocsin.clients.radio_database import Replica
from tocsin.radio.trunking.channels import ChannelTable, successors
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR


class SiteControl:
    def __init__(self, io: Io, database: Replica) -> None:
        self.term, self.failsoft, self.control = 0, False, 0
        self._io, self._database = io, database
        self._heard: set[int] = set()  # These GETCs have been heard since it last stood by.
        self._first_heard_at = math.inf
        self._master_heard_at = 0.0
        self._wanted = 0  # The database last named this control channel.

    @property
    def claim(self) -> tuple[int, bool, int]:
        return air.precedence(self.term, self.failsoft, self.control)

    @property
    def held(self) -> bool:
        return bool(self.control) and not self.failsoft

    def start(self) -> None:
        self._wanted = self._database.site.control_channel

    def hear(self, channel: int, term: int, failsoft: bool, control: int) -> None:
        """Take in a GETC's report of which master it follows."""
        known = control in self._database.site.numbers
        if known and air.precedence(term, failsoft, control) > self.claim:
            # After a restart, a new term makes the radios restate the queue at once.
            term += not (self.term or failsoft)
            self.term, self.failsoft, self.control = term, failsoft, control
            what = "standing by: failsoft has" if failsoft else "trunking, as the GETCs have"
            self._io.log(f"{what} control on channel {control}", term=term)
        if failsoft and channel == control:
            self._master_heard_at = self._io.now
        if not failsoft or channel != control:
            self._heard.add(channel)
            self._first_heard_at = min(self._first_heard_at, self._io.now)

    def take_if_vacant(self) -> None:
        """Become master at a site's first start, and when failsoft is left without one."""
        io, site = self._io, self._database.site
        patience = io.now - io.timers.site_start
        if self.failsoft and self._master_heard_at > patience:
            self._heard.clear()
            return
        if self.held or not (self._heard & set(site.allowed_control)):
            return
        first = site.control_channel
        if self.failsoft or len(self._heard) == site.channels or self._first_heard_at <= patience:
            others = successors(site, first, self._heard, ())
            self._move(first if first in self._heard else others[0], "the site has none")

    def review(self, table: ChannelTable, suspect: Collection[int]) -> None:
        site = self._database.site
        fit = [n for n in table.fit() if table.channels[n].follows]
        fit = [n for n in fit if not table.channels[n].polled.missing]
        busy = [n for n, channel in table.channels.items() if channel.call or channel.reserved]
        wanted, causes = site.control_channel, table.causes(table.channels[self.control])
        if wanted == self.control:
            self._wanted = wanted
        if wanted != self._wanted and wanted in fit and wanted not in busy:
            self._wanted = wanted
            self._move(wanted, "the System Manager asks for it")
        elif causes or self.control not in site.allowed_control:
            if table.channels[self.control].lost:  # A doubtful channel is better than none.
                fit = fit or [each.number for each in table if each.open and not each.lost]
                fit = [n for n in fit if n not in site.disabled]
            if others := successors(site, self.control, fit, busy):
                why = ", ".join(causes) or "no longer allowed"
                self._move(others[0], f"channel {self.control} is out ({why})")
        # A tolerated channel stays in service, but no call gets past a bad control channel.
        elif self.control in suspect and (
            others := successors(site, self.control, set(fit) - set(suspect), busy)
        ):
            self._move(others[0], f"the TU does not hear channel {self.control}")
        text = f"site {site.id} takes no calls: every allowed control channel has failed"
        text = text if table.channels[self.control].lost else ""
        self._io.set_alarm("no_control_channel", names.site(site.id), SEVERITY_MAJOR, text)

    def _move(self, control: int, why: str) -> None:
        self.term, self.failsoft, self.control = self.term + 1, False, control
        self._io.log(f"making channel {control} the control channel: {why}", term=self.term)
