"""Simulates every radio, and keys and unkeys them on command."""

from collections.abc import Mapping
from functools import partial

from tocsin.clients.radios import PushToTalk, Radios
from tocsin.field.base_stations import BaseStations
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Decisions
from tocsin.wire import air, names
from tocsin.wire import field_pb2 as pb
from tocsin.wire import radio_pb2 as radio

MAX_PRESSES = 5000  # This many radios may be keyed at one site.
MAX_LISTENERS = 32  # This many commands may await the same answer.
_CONFLICT = "conflict"


class Fleet:
    def __init__(self, io: Io, stations: BaseStations) -> None:
        self.sites = {
            site.id: Radios(io, site.id, stations.sites[site.id].audible) for site in io.plan.sites
        }
        self._io, self._transmitters = io, stations.sites
        self._decisions = Decisions[PushToTalk | None]()
        for site in io.plan.sites:
            for channel in site.numbers:
                getc = names.getc(site.id, channel)
                io.watch(getc, radio.Transmission, partial(self._on_transmission, site.id))
                io.watch(getc, radio.Announcement, partial(self._on_announcement, site.id, channel))
        io.on(pb.RadioCommand, self._on_command)
        io.metrics.gauge(
            "tocsin_field_keyed_radios",
            "Simulated radios that are keyed",
            lambda: sum(len(radios.keyed) for radios in self.sites.values()),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for radios in self.sites.values():
            radios.start(state)

    def press_of(self, unit: int) -> PushToTalk | None:
        return next((r.keyed[unit] for r in self.sites.values() if unit in r.keyed), None)

    def unkey(self, press: PushToTalk, mute: bool = False) -> None:
        self.sites[press.kept.site].unkey(press, mute)

    def _on_transmission(self, site: int, _: str, sent: radio.Transmission) -> None:
        self._transmitters[site].transmit(sent)
        self.sites[site].hear(sent)

    def _on_announcement(self, site: int, channel: int, _: str, sent: radio.Announcement) -> None:
        self._transmitters[site].announce(channel, sent.disposition)
        if self._transmitters[site].audible(channel):
            self.sites[site].announced(sent.disposition)

    def _on_command(self, console: str, command: pb.RadioCommand) -> None:
        result, keying = pb.RadioResult(request=command.request), command.HasField("call")
        repeated, press = command.request in self._decisions, None
        decide = self._key_by_hand if keying else self._unkey_by_hand
        try:
            press = self._decisions.once(command.request, partial(decide, command))
        except RefusedError as refusal:  # A refusal is not remembered, so a repeat may succeed.
            if refusal.code == _CONFLICT:
                result.conflict = True
            else:
                result.disposition.result, result.disposition.reason = air.BUSY, refusal.code
        if press is None:
            self._io.send(console, result)
            return
        result.site = press.kept.site
        answer = partial(self._answer, console, result, press)
        live = press.request.key in self.sites[result.site].presses
        # An unkey waits for the site to let go, but no longer than the console's first retry.
        if live and (press.said is None if keying else not repeated):
            press.listeners[command.request] = answer
            if len(press.listeners) > MAX_LISTENERS:
                del press.listeners[next(iter(press.listeners))]
        else:
            answer(press.said or radio.Disposition())

    def _unkey_by_hand(self, command: pb.RadioCommand) -> PushToTalk | None:
        if press := self.press_of(command.unit):
            self.unkey(press, command.lose_unkey)
        return press

    def _key_by_hand(self, command: pb.RadioCommand) -> PushToTalk:
        command.call.unit = command.unit
        press, radios = self.press_of(command.unit), self.sites.get(command.site)
        for other in [press, *(radios.keyed.values() if radios else ())]:
            if other and other.kept.background:  # Background traffic gives way.
                self.unkey(other)
        if press and not press.kept.background:
            if _target(press.kept.site, press.request) != _target(command.site, command.call):
                raise RefusedError(_CONFLICT, "the radio is keyed for another call")
            return press
        if radios is None or len(radios.presses) >= MAX_PRESSES:
            raise RefusedError("too_many_radios", "the site cannot take another radio")
        return radios.key(command.call, background=False)

    def _answer(
        self, console: str, result: pb.RadioResult, press: PushToTalk, said: radio.Disposition
    ) -> None:
        result.disposition.CopyFrom(said)
        result.disposition.key = press.request.key
        self._io.send(console, result)


def _target(site: int, request: radio.CallRequest) -> tuple[int, ...]:
    return site, request.kind, request.callee, request.grade, request.emergency
