"""Summaries of the activity history, and how a filter applies to a record or a summary."""

from collections.abc import Sequence

from tocsin.plan.activity.reports import SUMS, Report
from tocsin.wire import air, names
from tocsin.wire.manager_pb2 import ActivityBlock, ActivityFilter
from tocsin.wire.radio_pb2 import Activity

BLOCK = names.BLOCK
FORMAT = 1  # Raise this when a summary's meaning changes, so that all are made again.


def summarise(calls: Sequence[Activity], timezone: str) -> ActivityBlock:
    block = ActivityBlock(
        earliest_ms=min(call.at_ms for call in calls),
        latest_ms=max(call.at_ms for call in calls),
        sites=[call.site for call in calls],
        units={unit for call in calls for unit in _units(call)},
        groups=[_group(call) for call in calls],
        results=[call.result for call in calls],
    )
    for name in SUMS:
        report = Report(name, "hour", timezone)
        for call in calls:
            if call.ByteSize():  # A record that was lost to damage is blank.
                report.count(call)
        getattr(block, name).extend(report.tallies())
    return block


def admits(wanted: ActivityFilter, call: Activity) -> bool:
    return (
        (not wanted.unit or wanted.unit in _units(call))
        and (not wanted.group or wanted.group == _group(call))
        and wanted.site in (0, call.site)
        and wanted.result in (0, call.result)
        and _in_time(wanted, call.at_ms, call.at_ms)
    )


def candidates(wanted: ActivityFilter, block: ActivityBlock) -> Sequence[int]:
    """List, in rising order, the places in a block whose records the filter may admit."""
    if not _in_time(wanted, block.latest_ms, block.earliest_ms):
        return ()
    if wanted.unit and wanted.unit not in block.units:
        return ()
    places: Sequence[int] = range(BLOCK)
    for value, column in (
        (wanted.group, block.groups),
        (wanted.result, block.results),
        (wanted.site, block.sites),
    ):
        if value:
            values = column[:]
            places = [place for place in places if values[place] == value]
    return places


def spans(wanted: ActivityFilter, block: ActivityBlock) -> bool:
    """Say whether the filter's times cover the whole block."""
    return _in_time(wanted, block.earliest_ms, block.latest_ms)


def _in_time(wanted: ActivityFilter, not_early: int, not_late: int) -> bool:
    return (not wanted.from_ms or not_early >= wanted.from_ms) and (
        not wanted.to_ms or not_late < wanted.to_ms
    )


def _units(call: Activity) -> list[int]:
    return [call.caller, call.callee if call.kind == air.INDIVIDUAL else 0, *call.units]


def _group(call: Activity) -> int:
    return call.callee if call.kind == air.GROUP else 0
