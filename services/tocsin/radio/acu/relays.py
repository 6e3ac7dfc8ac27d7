"""Decides each of the 8 relays' positions, and drives real contacts through their webhooks."""

from collections.abc import Collection, Mapping
from functools import partial

from tocsin.plan.model.site_units import ACU_RELAYS, Acu
from tocsin.radio.shared.acu_settings import bit, set_relays
from tocsin.radio.webhook.calls import Webhooks
from tocsin.runtime.core import Io
from tocsin.wire.alerts import LONGEST_LEASE_MS
from tocsin.wire.contacts_pb2 import RelayState, SetRelays

_SETTINGS, _POSITIONS = "set-relays", "positions"


class Relays:
    def __init__(self, io: Io, acu: Acu, webhooks: Webhooks) -> None:
        self.settings = set_relays(acu)
        self.states = {
            n: RelayState(on=bool(self.settings.normally_on & bit(n))) for n in ACU_RELAYS
        }
        self._io, self._webhooks = io, webhooks
        self._urls = {n: relay.webhook for n, relay in acu.relays.items() if relay.webhook}
        # A restart may have cut a webhook call short, so each webhook is told its position again.
        self._to_drive = set(self._urls)
        self._sirens = {s.relay for s in io.plan.alerting.sirens if str(s.site) == io.place}
        self._corrections = io.metrics.counter(
            "tocsin_acu_relay_corrections_total", "Relays found in the wrong position"
        )

    def restore(self, state: Mapping[str, bytes]) -> None:
        if _SETTINGS in state:
            self.settings.ParseFromString(state[_SETTINGS])
        for number, relay in self.states.items():
            relay.error = number in self._urls
            if _POSITIONS in state:
                relay.on = bool(int(state[_POSITIONS]) & bit(number))

    def set(self, settings: SetRelays) -> None:
        if settings != self.settings:
            self.settings = settings
            self._io.put(_SETTINGS, settings.SerializeToString())

    def lease(self, number: int, ms: int) -> None:
        """Hold a siren's relay on for a time. The lease is never stored.

        A lease of no length is the silent test, which tells the webhook "off" again.
        """
        self._io.cancel(("lease", number))
        if ms and number in self.states:
            seconds = min(ms, LONGEST_LEASE_MS) / 1000
            self._io.after(("lease", number), seconds, lambda: None)
        if number in self.states:
            self._to_drive.add(number)

    def found(self, number: int, on: bool) -> None:
        """A real contact has said which position it is in."""
        if on != self.states[number].on:
            self._io.log(f"putting relay {number} right: it was found {_word(on)}", "warning")
            self._corrections.inc()
            self._to_drive.add(number)

    def try_again(self) -> None:
        self._to_drive.update(number for number, relay in self.states.items() if relay.error)

    def scan(self, conditions: Collection[str]) -> None:
        io, settings = self._io, self.settings
        for (number, relay), setting in zip(self.states.items(), settings.relays, strict=True):
            relay.causes[:] = [trigger for trigger in setting.triggers if trigger in conditions]
            on = bool(settings.normally_on & bit(number)) != bool(relay.causes)
            if number in self._sirens:  # A siren's relay follows only its lease.
                on = ("lease", number) in io.schedule
                relay.causes[:] = ["siren"] * on
            if on != relay.on:
                relay.on = on
                why = ", ".join(relay.causes) or "no trigger stands"
                io.log(f"turning relay {number} {_word(on)}: {why}")
                positions = sum(bit(n) for n, each in self.states.items() if each.on)
                io.put(_POSITIONS, b"%d" % positions)
                self._to_drive.add(number)
            if number in self._to_drive and number in self._urls:
                relay.error = True
                body = {"relay": number, "name": setting.name, "on": on, "causes": [*relay.causes]}
                body |= {"seconds": LONGEST_LEASE_MS / 1000} if "siren" in relay.causes else {}
                then = partial(self._driven, relay)
                self._webhooks.call(f"relay-{number}", self._urls[number], body, then)
        self._to_drive.clear()

    @staticmethod
    def _driven(relay: RelayState, cause: str) -> None:
        relay.error = bool(cause)
        relay.confirmations = (relay.confirmations + (not cause)) % 2**32


def _word(on: bool) -> str:
    return "on" if on else "off"
