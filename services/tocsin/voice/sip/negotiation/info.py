"""Reads keys from the body of an INFO. No standard defines these, so each maker's form is read."""

import re

from tocsin.voice.audio.keys import KEYS

TYPES = ("application/dtmf-relay", "application/dtmf")
USUAL_MS, SHORTEST_MS, LONGEST_MS = 250, 40, 10_000
_SIGNAL = re.compile(r"(?i)(?:\bsignal\s*[=:]|\A)\s*([0-9]{1,2}|[*#a-d])(?![^\s;,\0])")
_DURATION = re.compile(r"(?i)\bduration\s*[=:]\s*([0-9]{1,9})")


def is_for_keys(content_type: str) -> bool:
    return content_type.partition(";")[0].strip().lower() in TYPES


def press_in(body: str) -> tuple[str, float] | None:
    """Returns the key and its seconds down. A number is an event's code, so 11 is #."""
    signal, duration = _SIGNAL.search(body), _DURATION.search(body)
    if not signal or (signal[1].isdigit() and int(signal[1]) >= len(KEYS)):
        return None
    key = KEYS[int(signal[1])] if signal[1].isdigit() else signal[1].upper()
    ms = int(duration[1]) if duration else USUAL_MS
    return key, min(max(ms, SHORTEST_MS), LONGEST_MS) / 1000
