"""Decides who may call whom through the interconnect, and on which line."""

from collections.abc import Collection

from tocsin.clients.radio_database import Replica
from tocsin.plan.model.interconnect import DIGITS, InterconnectSettings
from tocsin.radio.trunking.validation import DeniedError
from tocsin.wire.voice_pb2 import PhoneCall


def settings(database: Replica) -> InterconnectSettings:
    assert database.site.interconnect, "it runs only where the plan has one"
    return database.site.interconnect


def lines_for(database: Replica, unit_id: int, number: str) -> list[int]:
    """Returns the lines on which a radio may call this number."""
    unit = database.unit(unit_id)
    if unit is None or not unit.valid_at(database.site.id):
        raise DeniedError("invalid_unit" if unit else "unknown_unit")
    if not settings(database).allows(unit.toll_level, number):
        raise DeniedError("toll_restricted")
    if not (lines := settings(database).hunt(unit.dedicated_line, unit.rotary)):
        raise DeniedError("no_line")
    return lines


def read_overdial(call: PhoneCall, id_digits: int) -> bool:
    """Returns whether the id is whole. A leading # asks for digital voice, and * for a group."""
    digits = call.overdialled.removeprefix("#")
    if len(digits) < id_digits:
        return False
    number = digits.removeprefix("*")
    if number.strip(DIGITS):
        raise DeniedError("unknown_callee")
    call.digital = digits != call.overdialled
    setattr(call, "unit" if number == digits else "group", int(number))
    return True


def check_inbound(database: Replica, call: PhoneCall, others: Collection[PhoneCall]) -> None:
    called = database.group(call.group) if call.group else database.unit(call.unit)
    if called is None or not called.valid_at(database.site.id):
        raise DeniedError("invalid_callee" if called else "unknown_callee")
    if not (bool(call.group) if called.inbound is None else called.inbound):
        raise DeniedError("no_inbound")
    placed = (each for each in others if each is not call and each.state != "refused")
    if any((each.unit, each.group) == (call.unit, call.group) for each in placed):
        raise DeniedError("callee_busy")
