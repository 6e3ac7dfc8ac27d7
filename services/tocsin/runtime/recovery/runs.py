"""Whether a run may serve, and whether its journal is the latest: the parts, put together."""

from collections.abc import Callable, Mapping

from google.protobuf.message import DecodeError, Message

from tocsin.runtime.core import Io, Outgoing
from tocsin.runtime.envelopes import Envelopes, Packet
from tocsin.runtime.recovery import lineage, witness
from tocsin.runtime.recovery.admission import StartPause
from tocsin.runtime.recovery.twins import Twins
from tocsin.runtime.storage.store import Stored, Writes
from tocsin.wire import runtime_pb2 as pb
from tocsin.wire.subjects import subject

STATE_KEYS = lineage.KEY, witness.PREFIX


class RunCheck:
    def __init__(
        self, io: Io, envelopes: Envelopes, journaled: bool, refuse: Callable[[str], None]
    ) -> None:
        self._io, self._envelopes = io, envelopes
        self.witness = witness.Witness(io, envelopes, journaled)
        self.admission = admission = StartPause(io, self.witness.keepers)
        self._twins = Twins(io, lambda: admission.admitted, refuse)
        # What never moves between machines loses its journal with its machine, as is expected.
        self._lineage: lineage.RunHistory | None = None
        if journaled and io.name not in io.plan.pinned:
            self._lineage = lineage.RunHistory(io)
        self._urgent: list[Outgoing] = []
        self._rival = 0
        # These come from runs that may yet be refused, so they must not count as signs of life.
        self.routes: dict[str, tuple[type[Message], Callable[..., None]]] = {
            subject(io.name, pb.RunQuery): (pb.RunQuery, self._on_query),
            subject(io.name, pb.RunReport): (pb.RunReport, self._on_report),
        }
        self.watched: list[str] = []
        if not io.has_log(io.name):
            for kind, handler in ((pb.TwinCheck, self._on_check), (pb.Heartbeat, self._on_beat)):
                self.watched.append(where := subject(io.name, kind))
                self.routes[where] = kind, handler

    def start(self, stored: Stored) -> Mapping[str, bytes]:
        """Return the state that is not ours."""
        self.witness.start(stored.state)
        if self._lineage:
            self._lineage.start(stored.state.get(lineage.KEY, b""), stored.position)
            self._io.after("ask-keepers", self._io.timers.heartbeat, self._ask_keepers)
        return {key: body for key, body in stored.state.items() if not key.startswith(STATE_KEYS)}

    def committed(self, writes: Writes, stored: Stored) -> None:
        if self._lineage and witness.is_news(self._io, writes):
            self._envelopes.stored(stored.position.index)
            self.witness.announce_soon()

    def receive(self, where: str, payload: bytes) -> None:
        kind, handler = self.routes[where]
        io = self._io
        try:
            envelope = pb.Envelope.FromString(payload)
            if (envelope.sender, envelope.epoch) == (io.name, io.epoch):
                return
            messages = [*map(kind.FromString, envelope.bodies)]
        except DecodeError:
            self._envelopes.dropped.inc("malformed")
            return
        for message in messages if envelope.sender in io.roster else ():
            handler(envelope.sender, envelope.epoch, message)

    def step(self) -> list[Packet]:
        """Return the questions and answers, which leave even while all else is held back."""
        io, admission = self._io, self.admission
        if (admission.holding or not admission.admitted) and admission.step():
            if not io.has_log(io.name):
                self._twins.ask()
            if self._lineage or not io.has_log(io.name):
                self._urgent += ((name, pb.RunQuery, b"") for name in admission.unanswered)
        if not (self._urgent or self._twins.checks):
            return []
        checks = [(io.name, pb.TwinCheck, each.SerializeToString()) for each in self._twins.checks]
        outgoing, self._urgent, self._twins.checks = [*checks, *self._urgent], [], []
        return self._envelopes.seal(outgoing)

    def _ask_keepers(self) -> None:
        """A keeper that was down at our start may know what nobody else does."""
        io = self._io
        if silent := [name for name in self.witness.keepers if name in self.admission.unanswered]:
            self._urgent += ((name, pb.RunQuery, b"") for name in silent)
            io.after("ask-keepers", io.timers.heartbeat, self._ask_keepers)

    def _on_query(self, name: str, epoch: int, _: pb.RunQuery) -> None:
        report = self.witness.report(name, epoch)
        self._urgent.append((name, pb.RunReport, report.SerializeToString()))

    def _on_report(self, name: str, _: int, report: pb.RunReport) -> None:
        io = self._io
        if report.epoch != io.epoch:
            return
        self.admission.on_report(name, report)
        if self._lineage and (went_back := self._lineage.check(name, report.runs)):
            if not self.admission.admitted:
                io.outgoing.clear()  # All that is sent is sent again, if it is still wanted.
            for handler in io.went_back_handlers:
                handler(went_back)

    def _on_check(self, name: str, epoch: int, check: pb.TwinCheck) -> None:
        if name == self._io.name:
            self._twins.on_check(epoch, check)

    def _on_beat(self, name: str, epoch: int, _: pb.Heartbeat) -> None:
        io = self._io
        if name != io.name:
            return
        self._twins.ask()
        if epoch > max(io.epoch, self._rival) and self.admission.admitted:
            self._rival = epoch
            self.admission.pause(io.timers.retry)
