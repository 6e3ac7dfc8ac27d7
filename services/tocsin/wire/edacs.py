"""The EDACS outbound control channel: its messages, and a frame of one as bits.

A message is two 28-bit words. Each function takes ids that fit, and `messages_for` checks that.
"""

from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb

Message = tuple[int, int]

MAX_LID, MAX_GID, MAX_SITE = 2**14 - 1, 2**11 - 1, 31
QUEUED_LCN, BUSY_LCN, DENIED_LCN = 29, 30, 31
WORD_BITS, FRAME_BITS, BIT_RATE = 28, 288, 9600
SYNC = 0x555557125555
_GENERATOR = 0x1539  # This generates the BCH(40, 28) code.
_REFUSALS = {air.QUEUED: QUEUED_LCN, air.BUSY: BUSY_LCN, air.DENIED: DENIED_LCN}
_TO_GROUPS = (air.GROUP, air.PATCH, air.SIMULSELECT)


def _type_b(b: int) -> int:
    return 7 << 25 | b << 22


def _type_d(d: int) -> int:
    return _type_b(7) | d << 17


def site_id(site: int, control: int, failsoft: bool, priority: int = 3) -> Message:
    word = _type_d(8) | control << 12 | priority << 9 | failsoft << 6 | site
    return word, word


def group_assignment(
    group: int, caller: int, lcn: int, tt: bool, digital: bool = False, emergency: bool = False
) -> Message:
    common = digital << 26 | emergency << 25 | lcn << 12 | tt << 11 | group
    return common | caller >> 7 << 18, common | (caller & 0x7F) << 17


def group_update(
    group: int, lcn: int, tt: bool, digital: bool = False, emergency: bool = False
) -> Message:
    word = _type_b(3) | tt << 21 | digital << 20 | lcn << 15 | emergency << 13 | group
    return word, word


def individual_assignment(
    called: int, caller: int, lcn: int, tt: bool, digital: bool = False
) -> Message:
    common = _type_b(5) | tt << 21 | lcn << 15 | digital << 14
    return common | called, common | caller


def individual_update(called: int, caller: int, lcn: int, tt: bool, digital: bool) -> Message:
    common = _type_b(3) | tt << 21 | digital << 20 | lcn << 15 | 1 << 14
    return common | called, common | caller


def interconnect_assignment(unit: int, lcn: int) -> Message:
    word = _type_b(1) | lcn << 15 | 1 << 14 | unit
    return word, word


def data_assignment(
    target: int, lcn: int, is_unit: bool, from_radio: bool, port: int = 0
) -> Message:
    common = 5 << 25 | is_unit << 24 | from_radio << 23 | lcn << 15 | is_unit << 14 | target
    return common | port >> 3 << 20, common | (port & 7) << 20


def all_call(
    caller: int, lcn: int, tt: bool, digital: bool = False, update: bool = False
) -> Message:
    common = _type_d(15) | lcn << 12 | digital << 11 | update << 10 | tt << 9
    return common | caller & 0x7F, common | caller >> 7 << 1


def messages_for(said: pb.Disposition, update: bool = False) -> list[Message | None]:
    """An assignment or refusal, or the update of a call on the air. None is one that cannot fit."""
    lcn = said.channel if said.result == air.ASSIGNED else _REFUSALS.get(said.result)
    if not lcn or (update and said.grade == pb.GRADE_DATA):
        return []
    if said.kind in _TO_GROUPS:
        groups = [said.callee] if said.kind == air.GROUP else said.groups
        return [_to_group(said, group, lcn, update) for group in groups]
    if said.kind == air.TEST:
        return [] if update else [individual_assignment(0, 0, lcn, True)]
    if said.kind in air.SITE_CALLS:
        return []
    return [_to_others(said, lcn, update) if max(said.unit, said.callee) <= MAX_LID else None]


def _to_group(said: pb.Disposition, group: int, lcn: int, update: bool) -> Message | None:
    flags = not said.message_trunked, said.grade == pb.GRADE_DIGITAL, said.emergency
    if group > MAX_GID:
        return None
    if update:
        return group_update(group, lcn, *flags)
    if said.grade == pb.GRADE_DATA:
        return data_assignment(group, lcn, False, False)
    return group_assignment(group, said.unit, lcn, *flags) if said.unit <= MAX_LID else None


def _to_others(said: pb.Disposition, lcn: int, update: bool) -> Message:
    flags = not said.message_trunked, said.grade == pb.GRADE_DIGITAL
    if said.kind == air.TELEPHONE:
        return interconnect_assignment(said.callee, lcn)
    if said.kind == air.ALL_CALL:
        return all_call(said.unit, lcn, *flags, update)
    if said.grade == pb.GRADE_DATA:
        to_host = said.kind == air.HOST
        return data_assignment(said.unit if to_host else said.callee, lcn, True, to_host)
    make = individual_update if update else individual_assignment
    return make(said.callee, said.unit, lcn, *flags)


def pack(message: Message) -> int:
    return message[0] << WORD_BITS | message[1]


def codeword(word: int) -> int:
    remainder = word << 12
    while remainder >> 12:
        remainder ^= _GENERATOR << remainder.bit_length() - 13
    return word << 12 | remainder


def frame(packed: int) -> int:
    """Each codeword goes three times, the second time inverted."""
    bits = SYNC
    for code in map(codeword, divmod(packed, 1 << WORD_BITS)):
        bits = bits << 120 | code << 80 | (code ^ (1 << 40) - 1) << 40 | code
    return bits
