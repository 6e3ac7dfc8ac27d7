"""What a station's status says of its calls, for everyone who reads it."""

from collections.abc import Sequence

from tocsin.wire.alerting_pb2 import Speaker, StationCall
from tocsin.wire.alerts import FLASHING, STEADY

ENDED_SHOWN_MS = 300_000  # A display shows a stand-down, or an alert's end, for this long.


def calls_at(speaker: Speaker) -> Sequence[StationCall]:
    """Return its calls, oldest first. An earlier release stated only the present one."""
    if speaker.carried or not speaker.page:
        return speaker.carried
    call = StationCall(page=speaker.page, message=1, text=speaker.text, test=speaker.test)
    call.since_ms, call.waiting = speaker.since_ms, speaker.lamp == STEADY
    call.verified, call.verified_by = int(speaker.lamp == FLASHING), speaker.verified_by
    call.reached_by = speaker.reached_by or "verified" * call.verified
    return [call]


def present_call(speaker: Speaker) -> StationCall | None:
    return next((each for each in calls_at(speaker) if each.page == speaker.page), None)
