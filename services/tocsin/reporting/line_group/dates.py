"""Puts the lines' dates right when the clock jumps, so that waits and reports stay true."""

from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.clocks import ClockJump
from tocsin.wire.lines import live_call


def redate_lines(lines: Lines, jump: ClockJump) -> None:
    now_ms = jump.wall * 1000
    for line in list(lines.by_box.values()):
        watch = line.supervision
        # There may be ten thousand idle lines, so only those that must be are stored again.
        if live_call(line) or line.trouble.kind or max(watch.since_ms, watch.lapsed_ms) > now_ms:
            with lines.change(line) as draft:
                for part, field, per_second in (
                    (draft.call, "seized_at_us", 10**6),
                    (draft.call.again, "at_us", 10**6),
                    (draft.trouble, "began_ms", 1000),
                    (draft.supervision, "since_ms", 1000),
                    (draft.supervision, "lapsed_ms", 1000),
                ):
                    if stamp := getattr(part, field):
                        setattr(part, field, jump.moved(stamp, per_second))
