"""Puts the lines' dates right when the clock jumps, so that waits and reports stay true."""

from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.clocks import ClockJump
from tocsin.wire.lines import live_call
from tocsin.wire.reporting_pb2 import Line


def redate_lines(lines: Lines, jump: ClockJump) -> None:
    now_ms = jump.wall * 1000
    for line in list(lines.by_box.values()):
        watch = line.supervision
        # There may be ten thousand idle lines, so only those that must be are stored again.
        if live_call(line) or line.trouble.kind or max(watch.since_ms, watch.lapsed_ms) > now_ms:
            with lines.change(line) as draft:
                _redate(draft, jump)


def _redate(draft: Line, jump: ClockJump) -> None:
    """Setting a field would make its part present, so a part with no date is left alone."""
    call, trouble, watch = draft.call, draft.trouble, draft.supervision
    if call.seized_at_us:
        call.seized_at_us = jump.moved(call.seized_at_us, 10**6)
    if call.again.at_us:
        call.again.at_us = jump.moved(call.again.at_us, 10**6)
    for step in call.steps:
        step.at_ms = jump.moved(step.at_ms)
    if call.held_at_us:
        call.held_at_us = jump.moved(call.held_at_us, 10**6)
    if trouble.began_ms:
        trouble.began_ms = jump.moved(trouble.began_ms)
    if watch.since_ms:
        watch.since_ms, watch.lapsed_ms = jump.moved(watch.since_ms), jump.moved(watch.lapsed_ms)
