"""In user call mode, the Test Unit's radio places a group call as any other radio would."""

from tocsin.plan.model.site import Site
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb


class Microphone:
    def __init__(self, io: Io, site: Site) -> None:
        self._io, self._site = io, site.id
        self.unit = (site.tu.unit if site.tu else None) or 0
        self.call: pb.Disposition | None = None  # This is the site's last answer to the press.
        self._request: pb.CallRequest | None = None  # This is set while the radio is keyed.
        self._keyed_at = 0.0
        self._control, self._claim = site.control_channel, air.precedence(0, True, 0)
        self._control_at = 0.0
        # Every call on the site wakes a listener, so a TU with no id does not listen.
        for channel in site.numbers if self.unit else ():
            io.watch(names.getc(site.id, channel), pb.Announcement, self._on_announcement)
            io.watch(names.getc(site.id, channel), pb.Transmission, self._on_transmission)

    @property
    def asking(self) -> bool:
        return self._request is not None and self.call is None

    @property
    def _channel(self) -> int:
        return self.call.channel if self.call and self.call.result == air.ASSIGNED else 0

    def key(self, press: str, group: int) -> str:
        """Returns the reason for a refusal, or "" if the radio is keyed."""
        io = self._io
        if self._request:
            same = self._request.callee == group
            return "" if same else f"the TU is keyed on group {self._request.callee}: unkey it"
        self.call, self._keyed_at = None, io.now
        self._request = pb.CallRequest(
            key=press, unit=self.unit, kind=air.GROUP, callee=group, grade=pb.GRADE_VOICE
        )
        self._restate()
        # Like any radio it has a time-out, so a forgotten key does not ask for ever.
        io.after("time-out", io.timers.transmission_limit, self.unkey)
        return ""

    def unkey(self) -> None:
        # A lost unkey costs only `key_silence`, so it is not repeated.
        if request := self._request:
            if self._channel:
                self._tell(self._channel, pb.Keying(call=request.call, key=request.key))
            else:
                request.withdrawn = True
                self._tell(self._control, request)
        self._end(None)

    def _end(self, call: pb.Disposition | None) -> None:
        self._request, self.call = None, call
        self._io.cancel("restate")
        self._io.cancel("time-out")

    def _restate(self) -> None:
        io, request = self._io, self._request
        assert request, "the timer is cancelled with the press"
        if self._channel:
            self._tell(self._channel, pb.Keying(call=request.call, key=request.key, keyed=True))
        else:
            request.waited_ms = min(round((io.now - self._keyed_at) * 1000), air.MAX_WAITED_MS)
            self._tell(self._control, request)
        io.after("restate", io.timers.key_refresh if self.call else io.timers.retry, self._restate)

    def _tell(self, channel: int, message: pb.CallRequest | pb.Keying) -> None:
        self._io.send(names.getc(self._site, channel), message)

    def _on_announcement(self, _: str, announced: pb.Announcement) -> None:
        request, call = self._request, announced.disposition
        if request is None or call.key != request.key or self._channel:
            return
        if call.result in (air.ASSIGNED, air.QUEUED):
            self.call, request.call = call, call.call
            if self._channel:
                self._restate()
        else:
            self._end(call)

    def _on_transmission(self, _: str, sent: pb.Transmission) -> None:
        io, request = self._io, self._request
        if sent.control:
            claim = air.precedence(sent.term, sent.failsoft, sent.channel)
            if claim >= self._claim or io.now - self._control_at >= io.timers.silence:
                self._control, self._claim, self._control_at = sent.channel, claim, io.now
        if request is None or not self._channel:
            return
        talking = any(talker.key == request.key for talker in sent.call.talkers)
        dropped = sent.channel == self._channel and not talking
        if dropped and pb.Drop(call=request.call, reason="limit") in sent.drops:
            self._end(None)
        elif dropped or (sent.channel == self._control and self._channel in sent.lost):
            self._tell(self._channel, pb.Keying(call=request.call, key=request.key, moved=True))
            self.call, request.resume = None, True
            self._restate()
