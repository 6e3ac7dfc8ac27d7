"""Orders to sound the sirens, and what came of them, as the API shows them."""

from typing import Annotated, TypedDict

from tocsin.console.api.times import timestamp
from tocsin.console.core.console import Console
from tocsin.console.http.schemas import OneOf, Time
from tocsin.wire.alerts import FAILED, STOPPED, UNCONFIRMED, UNKNOWN
from tocsin.wire.sirens import CUT_SHORT, FINISHED, SILENCED, SOUNDED, STARTING
from tocsin.wire.sirens_pb2 import Sounding

RECENT = 10  # This many of those that have ended are listed.


class SirenResultJson(TypedDict):
    name: str
    result: Annotated[
        str,
        OneOf((STARTING, SOUNDED, UNCONFIRMED, FAILED, STOPPED, UNKNOWN)),
        "Only its own feedback makes it `sounded`. `stopped` was silenced before that came.",
    ]
    cause: Annotated[str | None, "With `sounded`, why it then stopped too soon."]


class SoundingJson(TypedDict):
    id: str
    state: Annotated[str, OneOf(("under_way", FINISHED, SILENCED, CUT_SHORT, UNKNOWN))]
    how: Annotated[str, OneOf(("timed", "code"))]
    seconds: float | None
    code: Annotated[str | None, "Its groups of blasts, such as `3-2`."]
    sirens: list[SirenResultJson]
    by: str
    alert: str | None
    incident: str | None
    began: Time
    ends: Annotated[Time, "When it is due to end, or did."]
    silenced_by: str | None


def soundings_json(core: Console) -> list[SoundingJson]:
    view = core.alerting.soundings
    newest_first = sorted(view.items.values(), key=lambda each: -each.began_ms)
    shown = (each for n, each in enumerate(newest_first) if n < RECENT or not each.end)
    return [sounding_json(each, view.stale) for each in shown]


def sounding_json(sounding: Sounding, stale: bool) -> SoundingJson:
    return {
        "id": sounding.id,
        "state": sounding.end or (UNKNOWN if stale else "under_way"),
        "how": "code" if sounding.blasts else "timed",
        "seconds": None if sounding.blasts else sounding.ms / 1000,
        "code": "-".join(map(str, sounding.blasts)) or None,
        "sirens": [
            {
                "name": each.name,
                "result": UNKNOWN if stale and each.result == STARTING else each.result,
                "cause": each.cause or None,
            }
            for each in sounding.sirens
        ],
        "by": sounding.by,
        "alert": sounding.alert or None,
        "incident": sounding.incident or None,
        "began": timestamp(sounding.began_ms),
        "ends": timestamp(sounding.ends_ms),
        "silenced_by": sounding.ended_by or None,
    }
