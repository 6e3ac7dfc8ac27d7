"""Turns an ACU's settings into the messages that carry them. No message holds a webhook."""

from collections.abc import Iterable

from tocsin.plan.model.site_units import ACU_INPUTS, ACU_RELAYS, Acu, AcuInput, AcuRelay
from tocsin.wire.contacts_pb2 import AlarmMask, RelayTriggers, SetRelays


def alarm_mask(acu: Acu) -> AlarmMask:
    inputs = [acu.inputs.get(number, AcuInput()) for number in ACU_INPUTS]
    return AlarmMask(
        enabled=_mask(each.enabled for each in inputs),
        active_high=_mask(each.active_high for each in inputs),
        major=_mask(each.major for each in inputs),
        names=[each.name for each in inputs],
    )


def set_relays(acu: Acu, conditions: Iterable[str] = ()) -> SetRelays:
    relays = [acu.relays.get(number, AcuRelay()) for number in ACU_RELAYS]
    return SetRelays(
        normally_on=_mask(each.on for each in relays),
        relays=[RelayTriggers(name=each.name, triggers=each.triggers) for each in relays],
        conditions=sorted(conditions),
    )


def _mask(bits: Iterable[bool]) -> int:
    return sum(bit << place for place, bit in enumerate(bits))


def bit(number: int) -> int:
    """Returns an input's or a relay's bit in a mask."""
    return 1 << number - 1
