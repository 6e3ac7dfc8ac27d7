"""Simulates the sirens, each with a contact that says if it turns, and the fire line's pair."""

from collections.abc import Mapping
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Lease, SirenHardware
from tocsin.wire.alerts import LONGEST_LEASE_MS

_KEY = "siren/"


class SimulatedSirens:
    def __init__(self, io: Io) -> None:
        self._io, self._feed = io, Feed(io, names.SIRENS_TOPIC, quiet=True)
        simulated = (s.name for s in io.plan.alerting.sirens if not (s.url or s.relay))
        self._faults = dict.fromkeys(("", *simulated), "")
        self._replies = Replies(io, SirenHardware, self._set_fault, promise=True)
        io.on(Lease, self._on_lease)

    @property
    def sounding(self) -> bool:
        """Say whether any siren has a lease."""
        return any((_KEY, name) in self._io.schedule for name in self._faults)

    def start(self, state: Mapping[str, bytes]) -> None:
        saved = under(_KEY, state)
        for name in self._faults:
            self._faults[name] = saved.get(name, b"").decode()
            self._show(name)

    def flush(self) -> None:
        if self._io.plan.alerting.fire_line or self._io.plan.alerting.sirens:
            self._replies.flush(self._feed)

    def _set_fault(self, wanted: SirenHardware) -> None:
        if wanted.name not in self._faults:
            raise RefusedError("no_such_siren", "the plan simulates no such siren")
        self._faults[wanted.name] = wanted.fault
        self._io.put(_KEY + wanted.name, wanted.fault.encode() or None)
        self._show(wanted.name)

    def _on_lease(self, _: str, lease: Lease) -> None:
        if (name := lease.siren) in self._faults:
            self._io.cancel((_KEY, name))
            if seconds := min(lease.ms, LONGEST_LEASE_MS) / 1000:
                self._io.after((_KEY, name), seconds, partial(self._show, name))
            self._show(name)

    def _show(self, name: str) -> None:
        fault, leased = self._faults[name], (_KEY, name) in self._io.schedule
        shown = SirenHardware(name=name, fault=fault)
        shown.sounding = fault == "stuck" or (leased and fault != "dead")
        self._feed.set(_KEY + name, shown.SerializeToString())
