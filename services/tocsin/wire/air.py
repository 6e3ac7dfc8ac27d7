"""What the fields of radio messages mean, for everyone who reads them."""

from collections.abc import Sequence

from tocsin.wire import radio_pb2 as pb

GROUP = pb.CALL_KIND_GROUP
INDIVIDUAL = pb.CALL_KIND_INDIVIDUAL
ALL_CALL = pb.CALL_KIND_ALL_CALL
HOST = pb.CALL_KIND_HOST
PATCH = pb.CALL_KIND_PATCH
SIMULSELECT = pb.CALL_KIND_SIMULSELECT
REGROUPING = pb.CALL_KIND_REGROUPING
TEST = pb.CALL_KIND_TEST
MORSE = pb.CALL_KIND_MORSE
SCRAMBLE = pb.CALL_KIND_SCRAMBLE
TELEPHONE = pb.CALL_KIND_TELEPHONE
SITE_CALLS = (REGROUPING, TEST, MORSE, SCRAMBLE)

ASSIGNED = pb.CALL_RESULT_ASSIGNED
QUEUED = pb.CALL_RESULT_QUEUED
BUSY = pb.CALL_RESULT_BUSY
DENIED = pb.CALL_RESULT_DENIED
WITHDRAWN = pb.CALL_RESULT_WITHDRAWN

KINDS = {n: name.removeprefix("CALL_KIND_").lower() for name, n in pb.CallKind.items() if n}
GRADES = {n: name.removeprefix("GRADE_").lower() for name, n in pb.Grade.items() if n}
RESULTS = {n: name.removeprefix("CALL_RESULT_").lower() for name, n in pb.CallResult.items() if n}

# A GETC takes itself out of service for a critical alarm.
CRITICAL_ALARMS = ("pa", "voter", "synth", "turbo")
OTHER_ALARMS = ("carrier", "phone_line", "aux", "frame_sync")

MAX_TALKERS = 250  # So many may be keyed on one call at once.
MAX_ANNOUNCED_GROUPS = 16  # Each group of a patch takes a frame of the control channel.
MAX_WAITED_MS = 86_400_000
MAX_DIALLED = 100
CONSOLE_ORIGIN = 65_536  # A console's radio calls have this in place of a site's id.

DOWNLINK_CHANNELS = {"main": 26, "redundant": 25}

DATABASE_TOPIC = DATABASE_ITEM = "database"
PANEL_TOPIC = PANEL_ITEM = "panel"  # A TU, PMU, ACU or Guardog has this one status item.
TRAFFIC_TOPIC = TRAFFIC_ITEM = "traffic"


def disposition(
    call: pb.RadioCall, unit: int, result: pb.CallResult, channel: int
) -> pb.Disposition:
    return pb.Disposition(
        unit=unit,
        result=result,
        channel=channel,
        kind=call.kind,
        callee=call.callee,
        grade=call.grade,
        emergency=call.emergency,
        message_trunked=call.hang_ms > 0,
        groups=call.groups[:MAX_ANNOUNCED_GROUPS],
    )


def groups_of(call: pb.RadioCall) -> Sequence[int]:
    """The groups whose radios hear a call."""
    return [call.callee] if call.kind == GROUP else call.groups


def guest_key(key: str, site: int) -> str:
    """This site's name for a push-to-talk press that was made at another."""
    return f"{key}@{site}"


def downlinks(count: int) -> list[str]:
    return list(DOWNLINK_CHANNELS)[:count]


def downlink_channels(count: int) -> list[int]:
    return list(DOWNLINK_CHANNELS.values())[:count]


def stations_topic(site: int) -> str:
    return f"stations-{site}"


def failsoft_text(site: int) -> str:
    return f"site {site} is in failsoft: its control channel trunks without the Site Controller"


def precedence(term: int, failsoft: bool, control: int) -> tuple[int, bool, int]:
    """When two masters claim a site, everyone follows the one with the greater precedence."""
    return term, not failsoft, -control
