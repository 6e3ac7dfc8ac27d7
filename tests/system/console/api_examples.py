"""Good requests to the routes, in an order that a town will take."""

import io
import json
import wave

from tests.system.towns.town import until
from tests.system.towns.voiceville import AT
from tocsin.wire.incidents import CREW_STATUSES

PASSWORD = "a long enough password"


def telephone_call(town):
    host, port = json.loads((town.data / "run.json").read_text())["sip"].split(":")
    town.pbx.server = host, int(port)
    town.pbx.dial(user="1021")
    return {"call": town.wait_for(town.call_from("1021"), state="ringing")["id"]}


def signed_link(town):
    """A member's answer, by the link in their notification."""
    until(lambda: town.pager.notices, "a notification")
    token = town.pager.notices[0]["message"].rpartition("#")[2]
    return {"link": token}


def incident_and_alert(town):
    return {"other": town.get("/incidents")[0]["id"], "alert": town.get("/alerts")[0]["id"]}


def wav():
    with wave.open(made := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(1600))
    return made.getvalue()


# In order. A word in capitals stands for what an earlier answer gave.
EXAMPLES = [
    ("POST /users", {"name": "desk", "role": "dispatcher", "password": PASSWORD}),
    ("POST /session", {"name": "desk", "password": PASSWORD}),
    "POST /session/renew",
    ("POST /session/password", {"old": PASSWORD, "new": PASSWORD}),
    "GET /session; DELETE /session; POST /users/desk/sign-out; GET /users; GET /consoles",
    ("PATCH /users/desk", {"role": "viewer", "disabled": True, "password": PASSWORD}),
    ("POST /tokens", {"name": "sign", "role": "viewer"}),
    "GET /tokens; DELETE /tokens/ID; DELETE /users/desk",
    ("POST /field/boxes/1011/lift", {"police": False}),
    *((f"POST /calls/CALL/{key}", AT) for key in ("answer", "redisplay", "hold")),
    ("POST /calls/CALL/pass", AT | {"to": "fire-2"}),
    ("POST /calls/CALL/take", AT),
    "GET /headquarters/fire/board; GET /boxes/1011/monitor; GET /trunks",
    ("POST /calls/CALL/transfer", AT | {"headquarters": "police"}),
    "GET /calls; GET /calls/CALL; POST /field/boxes/1011/hang-up",
    ("POST /field/boxes/1012/lift", {"police": True}),
    ("POST /calls/CALL/patch", {"headquarters": "fire", "trunk": 2}),
    *((f"POST /calls/CALL/{key}", AT) for key in ("answer", "release")),
    *((f"POST /boxes/1012/{action}", AT) for action in ("lock-out", "restore")),
    ("POST /shift-log", AT | {"text": "Hydrant 12 is out", "standing": True}),
    "GET /shift-log/standing",
    ("POST /shift-log/ID/end", AT | {"reason": "Repaired"}),
    ("POST /shift-log/ID/strike", {"reason": "It was hydrant 21"}),
    "GET /shift-log",
    ("PUT /phones/1015", {"password": PASSWORD, "auto_answer": False}),
    "GET /phones; DELETE /phones/1015",
    telephone_call,
    *((f"POST /calls/CALL/{key}", AT) for key in ("answer", "ring-back")),
    ("POST /calls/CALL/extend", AT | {"number": "5550123"}),
    ("POST /calls/CALL/dial", AT | {"digits": "1"}),
    ("POST /calls/CALL/split", AT | {"with": "far"}),
    "GET /recordings/CALL.wav; GET /recordings",
    ("POST /calls/CALL/recorder", AT | {"on": False}),
    ("POST /calls/CALL/drop", AT),
    ("POST /calls/CALL/extend", AT | {"headquarters": "police"}),
    ("POST /calls/CALL/join", {"position": "police-1"}),
    ("POST /calls/CALL/release", AT),
    ("POST /alert-groups/engine-1/duty", {"member": "Chief", "on_duty": False, "hours": 1}),
    ("POST /alerts", {"group": "engine-1", "text": "Smoke", "test": False}),
    signed_link,
    ("POST /responses", {"token": "LINK", "response": "coming"}),
    ("POST /alerts/ID/responses", {"member": 1, "response": "not_coming"}),
    ("POST /alerts/ID/updates", {"text": "Use the north gate"}),
    ("POST /alerts/ID/told", {"member": 0}),
    ("PUT /alerts/ID/announcement", wav()),
    "GET /alert-groups; GET /alerts; GET /alerts/ID; GET /alerts/ID/cap",
    "POST /alert-groups/engine-1/members/Dee/link; GET /member/alerts/ID",
    "POST /alerts/ID/resume; POST /alerts/ID/end",
    ("POST /member/duty", {"on_duty": True}),
    "POST /member/test; POST /alert-groups/engine-1/members/Dee/test",
    "POST /alert-groups/engine-1/members/Dee/link/send",
    "DELETE /alert-groups/engine-1/members/Dee/link",
    ("PUT /alert-groups/engine-1/members/Driver", {"sip": "phone:driver", "notify": []}),
    ("PATCH /alert-groups/engine-1/members/Driver", {"skills": ["driver"], "keep_urls": []}),
    ("POST /alert-groups/engine-1/import?remove=false", "name,sip\nPump,phone:pump\n"),
    "DELETE /alert-groups/engine-1/members/Driver",
    "POST /alert-groups/engine-1/members/Chief/revert; POST /alert-groups/engine-1/revert",
    "GET /reports/attendance?by=period; GET /reports/attendance/alerts?member=Ann",
    ("POST /incidents", {"type": "unknown", "location": "Quay"}),
    incident_and_alert,
    ("POST /incidents", {"type": "unknown", "location": "Quay", "latitude": 41, "longitude": -90}),
    ("POST /incidents/ID/type", {"type": "medical"}),
    ("POST /incidents/ID/location", {"location": "Quay", "address": "2 Bank St"}),
    ("POST /incidents/ID/caller", {"name": "Pat", "number": "5550199"}),
    ("POST /incidents/ID/notes", {"text": "Wrong", "at": "2026-05-01T08:00:00Z"}),
    "POST /incidents/ID/log/5/strike",
    ("POST /incidents/ID/calls", {"call": "CALL"}),
    ("POST /incidents/ID/alerts", {"alert": "ALERT"}),
    *(("POST /incidents/ID/crews/medic-1", {"status": each}) for each in CREW_STATUSES[:3]),
    "POST /incidents/ID/crews/medic-1/check; GET /crews; GET /incidents?state=open",
    ("POST /incidents/ID/fire-report", {"staffing": {"medic-1": 2}, "people_present": True}),
    ("POST /incidents/ID/close", {"outcome": "Treated"}),
    "GET /incidents/ID?after=1; GET /incidents/ID/fire-report; GET /incidents/ID/neris",
    "GET /calls/CALL/record; GET /incident-types/medical/suggestions; POST /incidents/ID/reopen",
    ("POST /incidents/ID/merge", {"into": "OTHER"}),
    ("POST /stations/call", {"stations": "all", "text": "Stand by"}),
    "POST /stations/two/display; GET /stations/two/events",
    "POST /stations/two/verify; GET /stations; POST /stations/lamp-test; POST /stations/release",
    ("POST /field/fire-line/call", {"number": "5550199"}),
    ("POST /fire-line/station", {"state": "talking", "key": False}),
    ("POST /fire-line/code", {"code": "2"}),
    ("POST /fire-line/put-back", {"station": "console"}),
    ("POST /sirens/sound", {"sirens": ["hall"], "seconds": 1}),
    "GET /fire-line; POST /sirens/silence; POST /sirens/test; GET /alerts/history?limit=5",
    *((f"POST /field/{part}/fault", {"kind": None}) for part in ("fire-line", "sirens/hall")),
    ("PATCH /units/2", {"toll_level": 1}),
    ("POST /sites/1/interconnect/call", {"unit": 2, "number": "5550123"}),
    ("POST /sites/1/interconnect/digits", {"unit": 2, "digits": "1"}),
    "GET /sites/1/interconnect",
    ("POST /sites/1/interconnect/end", {"unit": 2}),
    ("POST /field/boxes/1013/hit", {"ms": 5}),
    ("POST /field/boxes/1014/fault", {"kind": "ground"}),
    ("POST /field/line-sets/north/fault", {"kind": "open", "first": 20, "count": 2}),
    ("POST /field/trunks/north/fire/2/fault", {"kind": "open"}),
    ("POST /alarms/inputs/power", {"active": True}),
    "POST /alarms/power:power/acknowledge; GET /alarms; GET /alarms/history?last=5",
    "GET /alarms/inputs; GET /positions; GET /headquarters; GET /system; GET /openapi.json",
    "POST /headquarters/fire/printer/test; GET /headquarters/fire/printer",
    "GET /tickets?after=0&limit=5; GET /tickets/search?q=alder&class=E&from=2020-01-01&before=99",
    ("PUT /boxes/7001", {"location": "Quay", "latitude": 41.5, "longitude": -90.4}),
    ("PATCH /boxes/1015", {"location": "Elm"}),
    "DELETE /boxes/7001; POST /boxes/7001/revert; POST /boxes/1015/revert",
    ("POST /line-sets/north/import?retire=true", "id,location\n1011,Moved\n7002,New\n"),
    "GET /boxes?q=ave&line_set=north&idle=false&limit=3; GET /boxes/1014; GET /map; GET /line-sets",
    "GET /places?q=main+and+bank&limit=3; GET /places/nearest?latitude=41.503&longitude=-90.423",
    "GET /boxes/1014/nearest; GET /map/status; GET /map/tiles/16/16307/24448",
    ("POST /test-frames/north/tests", {"test": "line", "box": "1014"}),
    "GET /test-frames/north/tests; GET /test-frames/north/tests/ID",
    "POST /test-frames/north/tests/ID/stop; GET /test-frames/north/results; GET /boxes/1014/test",
    ("POST /controllers/controller-north-b/make-busy", {"busy": False}),
    "GET /controllers; GET /trouble-records?last=5; GET /reports/availability; GET /reports/faults",
    "GET /reports/answer-times?period=day; GET /reports/registers",
    ("POST /field/radios/1/key", {"site": 1, "group": 101, "emergency": False}),
    "GET /sites/1/control-channel.wav?seconds=1",
    "GET /sites; GET /sites/1; POST /field/radios/1/unkey; POST /sites/1/channels/3/test",
    ("POST /field/radios/99/key", {"site": 1, "unit": 2}),
    ("POST /field/traffic", {"on": False}),
    ("POST /sites/1/tu/mode", {"mode": "user"}),
    ("POST /sites/1/tu/key", {"group": 102}),
    "POST /sites/1/tu/unkey; GET /sites/1/tu; GET /sites/1/pmu; GET /field/traffic",
    ("PUT /sites/1/acu/inputs/1", {"level": "low"}),
    ("PUT /sites/1/acu/relays/1", {"found_on": False}),
    "GET /sites/1/acu; GET /sites/1/guardog; POST /sites/1/guardog/disable",
    "POST /sites/1/guardog/external-disable; POST /sites/1/guardog/enable",
    *((f"POST /field/sites/1/{part}/1/fault", {"kind": None}) for part in ("channels", "antennas")),
    *(
        step
        for every in ("units", "groups")
        for step in (
            (f"PUT /{every}/500", {"name": "New", "partitions": {"primary": 2, "backups": [None]}}),
            (f"PATCH /{every}/500", {"valid": False, "for_seconds": 600}),
            (f"POST /{every}/import", "id,name,priority\n500,Renamed,4\n501,Added,2\n"),
            f"GET /{every}?q=new; GET /{every}/500; GET /{every}.csv; GET /temporary-changes",
            f"POST /{every}/500/keep; POST /{every}/500/cancel; DELETE /{every}/500",
            f"POST /{every}/500/revert",
        )
    ),
    ("PATCH /sites/1/settings", {"until_cancelled": False}),
    "GET /sites/1/settings; POST /sites/1/settings/keep; POST /sites/1/settings/cancel",
    "POST /sites/1/settings/revert",
    ("PUT /patches/1", {"name": "Aid", "groups": [101, 102], "for_seconds": 600}),
    ("PUT /simulselects/2", {"groups": [103], "units": [1]}),
    ("PUT /regroupings/3", {"group": 101, "units": [1, 2]}),
    "GET /edits; GET /conflicts; GET /database; GET /backup",
    *(
        f"GET /{every}; GET /{every}/{n}; DELETE /{every}/{n}"
        for n, every in enumerate(("patches", "simulselects", "regroupings"), 1)
    ),
    ("POST /restore", {"format": "tocsin-radio-database", "version": 1, "entries": []}),
    "GET /activity?site=1; GET /reports/channels; GET /reports/queue; GET /reports/denials",
    "GET /audit?last=100; GET /access-log",
    ("POST /sites/1/guardog/reset", {"target": "getcs"}),
    *(
        (f"POST /field/services/pmu-1/{how}", {"hold": True})
        for how in ("freeze", "kill", "revive")
    ),
]
STEPS = [
    step
    for each in EXAMPLES
    for step in ([(s, None) for s in each.split("; ")] if isinstance(each, str) else [each])
]
