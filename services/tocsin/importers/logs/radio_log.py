"""Logs of radio calls: trunk-recorder's own, or a table like any call log."""

import re
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.formats.grid import check_size, shown
from tocsin.importers.formats.text import decode, numbered_lines, read_bytes
from tocsin.importers.logs.call_lengths import MAX_SECONDS
from tocsin.importers.logs.call_log import LoggedCall, read_call_log, too_many_calls

_CALL = re.compile(rb"\][^]\n]{0,40}\dC[^]\n]{0,40}TG:")
_LINE = re.compile(
    r"\[(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{1,6})?)\] \(\w+\)\s+(\[[^]]{0,100}\]\s+\d+)C\s+"
    r"TG:\s*(\d{1,9})\b"
)
_TRANSMISSION = re.compile(r"Transmission src:.{0,80}? pos: ?(\S+) length: ?(\S*)")
_SECONDS = re.compile(r"[0-9]{1,9}(?:[.,][0-9]{0,20})?")
_READ_CHARS = 1000  # Only this much of a line is read.


def read_radio_log(path: Path, warn: Callable[[str], object], **options: Any) -> list[LoggedCall]:
    """Each transmission is a call. `options` are those of `read_call_log`."""
    data = read_bytes(path)
    if not _CALL.search(data[:1_000_000].replace(b"\0", b"")):
        del data  # `read_call_log` reads the file again.
        return read_call_log(path, warn=warn, lengths=True, **options)
    began: dict[str, datetime] = {}
    found: list[tuple[datetime, float, int, float, int]] = []
    text, _ = decode(path, data, options.get("encoding"))
    check_size(path, text.count("\n") // 2, 0)
    faults, most = FaultList(), options.get("most")
    for number, printed in numbered_lines(text, _READ_CHARS):
        line = " ".join(printed.split())
        if not (head := _LINE.match(line)):
            continue
        try:
            at = datetime.fromisoformat(head[1])
        except ValueError:
            faults.add(PlanError(path, number, f"{head[1]} is not a real time; remove the line"))
            continue
        # A recorder lists a call's transmissions at its end, each with its place in the call.
        if "Starting" in line or head[2] not in began:
            began[head[2]] = at
        if sent := _TRANSMISSION.search(line):
            with faults:
                place, length = (_seconds(path, number, text) for text in sent.groups())
                found.append((began[head[2]], place, number, length, int(head[3])))
        if most and len(found) > most:
            raise too_many_calls(path, most)
    faults.check()
    if not found:
        raise PlanError(path, None, "this trunk-recorder log lists no transmission and its length")
    first = min(start for start, *_ in found)
    calls = (
        LoggedCall(number, (start - first).total_seconds() + place, None, "", False, length, group)
        for start, place, number, length, group in found
    )
    return sorted(calls, key=lambda call: call.offset)


def _seconds(path: Path, line: int, text: str) -> float:
    if not _SECONDS.fullmatch(text) or (seconds := float(text.replace(",", "."))) > MAX_SECONDS:
        cause = f"{shown(text)} is not a number of seconds up to a day; remove the line"
        raise PlanError(path, line, cause)
    return seconds
