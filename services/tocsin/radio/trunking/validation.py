"""Decides whether a request may become a call at this site, and with what settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tocsin.clients.radio_database import Replica
from tocsin.plan.database.messages import unpack_partitions
from tocsin.plan.model.partitions import ALL, Partitioning, governing
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import RadioSubscriber
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb

Conversation = tuple[int, ...]


class DeniedError(Exception):
    """Its text is the reason, as the history and the API give it."""


@dataclass(frozen=True)
class ValidatedCall:
    call: pb.RadioCall  # It has no id and no talkers.
    channels: frozenset[int]  # These channels are equipped for it.
    partitioning: Partitioning | None = None
    priority: float = 0
    confirm: bool = False
    group: int = 0  # This group was called, whether or not it is patched.


class _Called(NamedTuple):
    kind: pb.CallKind
    id: int
    members: Sequence[RadioSubscriber] = ()
    partitioning: Partitioning | None = None
    groups: Sequence[int] = ()  # A patch or simulselect has these.
    group: int = 0


_LINE = RadioSubscriber(0, "", 0)  # This stands for a caller on a telephone.


def conversation(call: pb.RadioCall) -> Conversation:
    """Calls with the same result are one call, so the later caller joins the earlier."""
    ends = call.caller if call.kind in (air.INDIVIDUAL, air.HOST) else 0, call.callee
    return call.kind, call.grade, min(ends), max(ends), *call.groups


def listening_groups(call: pb.RadioCall) -> Sequence[int]:
    """Returns the groups whose radios are on this call's channel, and would answer there."""
    return {air.GROUP: [call.callee], air.PATCH: list(call.groups)}.get(call.kind, [])


def validate(request: pb.CallRequest, database: Replica, linked: bool) -> ValidatedCall:
    """`linked` says whether the site can reach the others."""
    site, timers, grade = database.site, database.timers, request.grade or pb.GRADE_VOICE
    caller = _LINE if request.line and not request.unit else database.unit(request.unit)
    # A radio at another site was validated there.
    if caller is None or not request.origin:
        caller = _valid(caller, "unit", site)
    called = _called(request, caller, database)
    if called.kind == air.INDIVIDUAL and not (site.max_individual or request.emergency):
        raise DeniedError("no_individual_calls")

    by_telephone = bool(request.line) or called.kind == air.TELEPHONE
    wide = linked and any(member.wide_area for member in called.members)
    wide = wide and (called.kind != air.INDIVIDUAL or caller.wide_area) and not by_telephone
    hang = 0 if by_telephone else max((member.hang_time for member in called.members), default=0)
    hang = timers.emergency_hang if request.emergency else hang
    limit = timers.message_limit if hang or by_telephone else timers.transmission_limit
    call = pb.RadioCall(
        caller=request.unit,
        kind=called.kind,
        callee=called.id,
        grade=grade,
        emergency=request.emergency,
        hang_ms=round(hang * 1000),
        limit_ms=round(limit * 1000),
        wide_area=wide or bool(request.origin),
        origin=request.origin,
        held_ms=request.held_ms,
        groups=called.groups,
        line=request.line,
        dialled=request.dialled[: air.MAX_DIALLED],
    )
    channels, partitioning = _equipped(site, call), called.partitioning
    if site.test_channels and all(each.channel_test for each in (caller, *called.members)):
        channels, partitioning = channels & site.test_channels, Partitioning(ALL)
    else:
        channels -= site.test_channels
    # Between emergencies, the group's priority alone decides.
    ranked = called.members if request.emergency and called.members else (caller, *called.members)
    return ValidatedCall(
        call,
        channels,
        partitioning,
        priority=max(_priority(each, grade, by_telephone) for each in ranked),
        confirm=wide and not request.origin and any(each.confirmed for each in called.members),
        group=called.group,
    )


def login(database: Replica, unit: int, group: int) -> int:
    """Returns the group that a radio hears when it selects this one."""
    _valid(database.unit(unit), "unit", database.site)
    if group := _regrouped(database, unit, group):
        _valid(database.group(group), "group", database.site)
    return group


def _regrouped(database: Replica, unit: int, group: int) -> int:
    moved = [each.group for each in database.regroupings.values() if unit in each.units]
    return moved[-1] if moved else group


def _called(request: pb.CallRequest, caller: RadioSubscriber, database: Replica) -> _Called:
    kind, number, site = request.kind, request.callee, database.site
    if kind == air.ALL_CALL:
        return _Called(kind, 0)
    if kind == air.HOST:
        return _Called(kind, 0, (), governing("data_to_host", caller.partitions))
    if kind in (air.PATCH, air.SIMULSELECT):
        return _patch(kind, number, database)
    if kind == air.INDIVIDUAL:
        unit = _valid(database.unit(number), "callee", site)
        shared = governing("individual", caller.partitions, [unit.partitions])
        return _Called(kind, number, (unit,), shared)
    if kind == air.TELEPHONE:
        if site.interconnect is None or not (request.line or number == caller.id):
            raise DeniedError("no_interconnect")
        unit = _valid(database.unit(number), "callee", site)
        return _Called(kind, number, (unit,), unit.partitions)
    if kind != air.GROUP:
        raise DeniedError("unknown_kind")
    if not request.origin:
        number = _regrouped(database, caller.id, number)
    group = _valid(database.group(number), "group", site)
    for patch in database.patches.values():
        if number in patch.groups and not patch.simulselect and request.grade != pb.GRADE_DATA:
            return _patch(air.PATCH, patch.id, database)._replace(group=number)
    partitioning = governing("group", None, [group.partitions])
    return _Called(kind, number, (group,), partitioning, group=number)


def _patch(kind: pb.CallKind, number: int, database: Replica) -> _Called:
    patch = database.patches.get(number)
    if patch is None or patch.simulselect != (kind == air.SIMULSELECT):
        raise DeniedError(f"unknown_{air.KINDS[kind]}")
    listed = [*map(database.group, patch.groups), *map(database.unit, patch.units)]
    members = [each for each in listed if each and each.valid_at(database.site.id)]
    if not members:
        raise DeniedError(f"invalid_{air.KINDS[kind]}")
    return _Called(kind, number, members, unpack_partitions(patch.partitions), patch.groups)


def _valid(entry: RadioSubscriber | None, noun: str, site: Site) -> RadioSubscriber:
    if entry is None:
        raise DeniedError(f"unknown_{noun}")
    if not entry.valid_at(site.id):
        raise DeniedError(f"invalid_{noun}")
    return entry


def _priority(entry: RadioSubscriber, grade: pb.Grade, by_telephone: bool) -> int:
    special = {pb.GRADE_DIGITAL: entry.digital_priority, pb.GRADE_DATA: entry.data_priority}
    priority = entry.phone_priority if by_telephone else special.get(grade)
    return entry.priority if priority is None else priority


def _equipped(site: Site, call: pb.RadioCall) -> frozenset[int]:
    by_grade = {pb.GRADE_DIGITAL: site.digital, pb.GRADE_DATA: site.data}
    masks = [by_grade.get(call.grade, site.voice), site.wide_area if call.wide_area else None]
    if call.line and site.interconnect:
        masks.append(site.interconnect.channels)
    return frozenset(site.numbers).intersection(*(mask for mask in masks if mask is not None))
