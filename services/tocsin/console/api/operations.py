"""Every route, and the least role that may use it. A route with no row here is refused."""

from collections.abc import Iterator
from typing import NamedTuple

from tocsin.console.api.shapes import ROLE, SETTINGS
from tocsin.console.http.access.principals import ROLES
from tocsin.wire.alerts import LINE_FAULTS, SIREN_FAULTS
from tocsin.wire.lines import FAULTS, LINE_DEFECTS, TRUNK_DEFECTS

PUBLIC, VIEWER, DISPATCHER, SUPERVISOR, ADMIN = "public", *ROLES
FILE = "file"  # a body that is uploaded as it is
CSV, WAV, CAP = "text/csv", "audio/wav", "application/cap+xml"  # answers that are not JSON


class Operation(NamedTuple):
    route: str
    role: str
    summary: str
    answer: str = "Empty"  # these three are in `notation`; an answer may be "This or That"
    body: str = ""
    query: str = ""
    urgent: bool = False  # no rate limit applies
    logs_itself: bool = False  # it is repeated so often that the access log takes only changes

    @property
    def method(self) -> str:
        return self.route.partition(" ")[0]

    @property
    def path(self) -> str:
        return self.route.partition(" ")[2]


Op = Operation
Rows = Iterator[Operation]
_AT, _RANGE, _FORMAT = "position", "after:int limit:int", "format:json|csv"
_HISTORY, _DATES = f"{_RANGE} last:int", "from to"
_PERIOD, _TIMED = "period:hour|day|week|month|all", "+for_seconds:number +until_cancelled:bool"


def _sign_in() -> Rows:
    yield Op("GET /consoles", PUBLIC, "Where the consoles are", "Consoles")
    yield Op("POST /session", PUBLIC, "Sign in", "Session", "name password")
    yield Op("GET /session", VIEWER, "Who the bearer is", "Bearer", urgent=True)
    yield Op("DELETE /session", VIEWER, "Sign out")
    yield Op("POST /session/renew", VIEWER, "A later token for this session", "Session")
    yield Op("POST /session/password", VIEWER, "Change one's password", "Session", "old new")
    yield Op("GET /users", ADMIN, "The users", "[User]")
    yield Op("POST /users", ADMIN, "Add a user", "User", f"name role:{ROLE} password")
    changes = f"+role:{ROLE} +password +disabled:bool"
    yield Op("PATCH /users/{name}", ADMIN, "Change a user", "User", changes)
    yield Op("DELETE /users/{name}", ADMIN, "Remove a user")
    yield Op("POST /users/{name}/sign-out", ADMIN, "End all of a user's sessions")
    yield Op("GET /tokens", ADMIN, "The API tokens", "[Token]")
    yield Op("POST /tokens", ADMIN, "Make a token, shown once", "NewToken", f"name role:{ROLE}")
    yield Op("DELETE /tokens/{id}", ADMIN, "Revoke a token")
    yield Op("GET /audit", SUPERVISOR, "Every change", "[AuditEvent]", query=_HISTORY)
    yield Op("GET /access-log", ADMIN, "Sign-ins and commands", "[Access]", query=_HISTORY)


def _calls() -> Rows:
    call = "/calls/{id}"
    yield Op("GET /events", VIEWER, "A WebSocket: a snapshot, then changes", "Event", urgent=True)
    yield Op("GET /calls", VIEWER, "Live calls, oldest first", "[Call]")
    yield Op(f"GET {call}", VIEWER, "A live call", "Call")
    for key in ("answer", "hold", "release", "redisplay"):
        yield Op(f"POST {call}/{key}", DISPATCHER, f"The {key} key", "Call", _AT, urgent=True)
    to = f"{_AT} +headquarters"
    yield Op(f"POST {call}/transfer", DISPATCHER, "Ring it elsewhere", "Call", to, urgent=True)
    cord = "+headquarters +trunk:int"
    yield Op(f"POST {call}/patch", SUPERVISOR, "Patch it by hand", "Call", cord, urgent=True)
    yield Op("GET /positions", VIEWER, "Who is at each position", "[Position]")
    yield Op("GET /headquarters", VIEWER, "The headquarters", "[Headquarters]")
    yield Op("GET /headquarters/{name}/board", VIEWER, "Its lamps and buzzer", "Board")
    yield Op("GET /headquarters/{name}/printer", VIEWER, "Its network printer", "Printer")
    yield Op("POST /headquarters/{name}/printer/test", DISPATCHER, "Print a test ticket")
    yield Op("GET /tickets", VIEWER, "Tickets, oldest first", "[Ticket]", query=_RANGE)
    finding = f"q class:E|P|T|R headquarters {_DATES} before:int limit:int {_FORMAT}"
    yield Op("GET /tickets/search", VIEWER, "Tickets, newest first", "[Ticket]", query=finding)


def _voice() -> Rows:
    for key, summary, body in (
        ("ring-back", "Ring its box again", ""),
        ("extend", "Extend it to a number, or by the tie line", "+number +headquarters"),
        ("join", "Answer its tie line", ""),
        ("split", "Speak with one side alone", "with:caller|far?"),
        ("dial", "Send digits to the far end", "digits"),
        ("drop", "End its extension", ""),
        ("recorder", "The recorder's stop key", "on:bool"),
    ):
        yield Op(
            f"POST /calls/{{id}}/{key}", DISPATCHER, summary, "Call", f"{_AT} {body}", urgent=True
        )
    yield Op("GET /headset", DISPATCHER, "A WebSocket: speech, both ways", urgent=True)
    site = "/sites/{id}/interconnect"
    yield Op(f"GET {site}", VIEWER, "A site's telephone lines", "Interconnect")
    yield Op(
        f"POST {site}/call", DISPATCHER, "A radio calls a number", "Dialled", "unit:int number"
    )
    yield Op(f"POST {site}/digits", DISPATCHER, "It overdials", "Dialled", "unit:int digits")
    yield Op(f"POST {site}/end", DISPATCHER, "It clears the call", "Dialled", "unit:int")
    yield Op("GET /recordings", DISPATCHER, "The latest recordings", "[Recording]")
    yield Op("GET /recordings/{call}.wav", DISPATCHER, "A call's recording", WAV)
    yield Op("GET /phones", VIEWER, "The boxes' telephones", "[Phone]")
    login = "+password +auto_answer:bool"
    yield Op("PUT /phones/{id}", ADMIN, "Give a box a telephone", "PhoneLogin", login)
    yield Op("DELETE /phones/{id}", ADMIN, "Take it away")


def _alerting() -> Rows:
    one, answer = "/alerts/{id}", "response:coming|not_coming"
    yield Op("GET /alert-groups", VIEWER, "The groups and their members", "[AlertGroup]")
    duty = "member on_duty:bool +hours:number?"
    yield Op("POST /alert-groups/{name}/duty", DISPATCHER, "Put a member on or off duty", body=duty)
    begun = "group +text +call +test:bool +drill:bool"
    yield Op("POST /alerts", DISPATCHER, "Alert a group", "Begun", begun, urgent=True)
    yield Op("GET /alerts", VIEWER, "Live and recent alerts, newest first", "[AlertSummary]")
    yield Op("GET /alerts/history", VIEWER, "Ended alerts", "[FiledAlert]", query=_RANGE)
    yield Op(f"GET {one}", VIEWER, "An alert, and each delivery", "Alert")
    yield Op(f"GET {one}/cap", VIEWER, "The same as CAP 1.2", CAP)
    yield Op(f"POST {one}/end", DISPATCHER, "End it", "Alert", urgent=True)
    yield Op(f"POST {one}/responses", DISPATCHER, "Note an answer", "Alert", f"member:int {answer}")
    yield Op(f"PUT {one}/announcement", DISPATCHER, "Give it a WAV file to play", "Alert", FILE)
    yield Op("POST /responses", PUBLIC, "Answer by a signed link", "Summons", f"token +{answer}")
    yield Op("GET /fire-line", VIEWER, "The fire line and the sirens", "FireLine")
    yield Op(
        "POST /fire-line/station",
        DISPATCHER,
        "The bearer's hook, plunger and alarm key; say it twice a second",
        "FireLine",
        "state:on_hook|monitoring|talking +key:bool",
        urgent=True,
        logs_itself=True,
    )
    yield Op("POST /fire-line/code", DISPATCHER, "Sound a code", "FireLine", "code")
    yield Op("POST /sirens/silence", DISPATCHER, "Stop the sirens", "FireLine", urgent=True)
    yield Op("POST /sirens/test", DISPATCHER, "Test them silently", "FireLine")
    for part, kinds in (("fire-line", LINE_FAULTS), ("sirens/{name}", SIREN_FAULTS)):
        kind = f"kind:{'|'.join(kinds)}?"
        yield Op(f"POST /field/{part}/fault", SUPERVISOR, "Break it, or mend it", body=kind)
    yield Op("GET /stations", VIEWER, "The fire stations and their lamps", "[Station]")
    for route, summary, body in (
        ("call", "Call some or all", "stations:any +text"),
        ("release", "Put their lamps out", "+stations:any"),
        ("lamp-test", "Light every lamp for a moment", ""),
        ("{name}/verify", "A station has heard", "+page"),
    ):
        yield Op(f"POST /stations/{route}", DISPATCHER, summary, "[Station]", body)
    showing = "A station's display is open, and shows this call; say it every second"
    yield Op("POST /stations/{name}/display", DISPATCHER, showing, body="+page", logs_itself=True)


def _alarms() -> Rows:
    yield Op("GET /alarms", VIEWER, "Standing alarms", "[Alarm]")
    yield Op("GET /alarms/history", VIEWER, "Their history", "[AlarmEvent]", query=_HISTORY)
    yield Op("POST /alarms/{id}/acknowledge", DISPATCHER, "Silence an alarm")
    yield Op("GET /alarms/inputs", VIEWER, "Power, fuse and other inputs", "[AlarmInput]")
    yield Op("POST /alarms/inputs/{id}", SUPERVISOR, "State an input", "AlarmInput", "active:bool")
    yield Op("GET /system", VIEWER, "Every service and both buses", "System")
    yield Op("GET /openapi.json", VIEWER, "This document", "{any}")


def _boxes() -> Rows:
    box, point = "/boxes/{id}", "+line_set +latitude:number? +longitude:number?"
    listing = f"q line_set retired:bool idle:bool limit:int {_FORMAT}"
    yield Op("GET /boxes", VIEWER, "The boxes", "[Box]", query=listing)
    yield Op("GET /map", VIEWER, "Where the boxes are", "[Point]")
    yield Op(f"GET {box}", VIEWER, "A box", "Box")
    yield Op(f"PUT {box}", ADMIN, "Add or replace a box", "Box", f"location {point}")
    yield Op(f"PATCH {box}", ADMIN, "Edit a box", "Box", f"+location {point}")
    yield Op(f"DELETE {box}", ADMIN, "Retire a box", "Box")
    yield Op(f"POST {box}/revert", ADMIN, "Drop a box's edit", "Box or Dropped")
    yield Op(f"POST {box}/lock-out", DISPATCHER, "Lock out a permanent signal", "Box", _AT)
    yield Op(f"POST {box}/restore", DISPATCHER, "Lift a lockout", "Box", _AT)
    yield Op(f"GET {box}/monitor", SUPERVISOR, "Measure a line now", "Monitored")
    yield Op(f"GET {box}/test", VIEWER, "A line's last test", "TestResult")
    reading = "confirm retire:bool keys prefix sheet encoding id_column location_column "
    reading += "latitude_column longitude_column"
    yield Op("POST /line-sets/{set}/import", ADMIN, "Import boxes", "BoxImport", FILE, reading)


def _plant() -> Rows:
    frame, busy = "/test-frames/{set}", "/controllers/{name}/make-busy"
    yield Op("GET /line-sets", VIEWER, "Concentrators and direct lines", "[LineSet]")
    yield Op("GET /trunks", VIEWER, "The trunks", "[Trunk]")
    yield Op("GET /controllers", VIEWER, "The controllers", "[Controller]")
    yield Op(f"POST {busy}", SUPERVISOR, "Take one out of service", "Controller", "+busy:bool")
    records = f"{_HISTORY} {_FORMAT}"
    yield Op("GET /trouble-records", VIEWER, "Their time-outs", "[TroubleRecord]", query=records)
    yield Op(f"GET {frame}/tests", VIEWER, "Recent runs", "[TestRun]")
    order = "+test:cycle|line|trunk|sender|call_through|call +box +trunk +headquarters"
    yield Op(f"POST {frame}/tests", SUPERVISOR, "Begin a test", "TestRun", order)
    yield Op(f"GET {frame}/tests/{{run}}", VIEWER, "A run", "TestRun")
    yield Op(f"POST {frame}/tests/{{run}}/stop", SUPERVISOR, "Stop a run", "TestRun")
    yield Op(f"GET {frame}/results", VIEWER, "Every last result", "[TestResult]")
    for name, summary, row, query in (
        ("availability", "Each box's availability", "Availability", _DATES),
        ("faults", "Faults and their repair", "Fault", _DATES),
        ("answer-times", "Answer times", "AnswerTimes", f"{_DATES} {_PERIOD}"),
        ("registers", "The registers", "Registers", ""),
    ):
        yield Op(
            f"GET /reports/{name}", VIEWER, summary, f"[{row}]", "", f"{query} line_set {_FORMAT}"
        )


def _sites() -> Rows:
    site, acu, guardog = "/sites/{id}", "/sites/{site}/acu", "/sites/{site}/guardog"
    yield Op("GET /sites", VIEWER, "The radio sites", "[Site]")
    yield Op(f"GET {site}", VIEWER, "A site's channels and calls", "Site")
    yield Op(f"POST {site}/channels/{{n}}/test", SUPERVISOR, "Place a test call")
    yield Op(f"GET {site}/control-channel.wav", VIEWER, "Its signal", WAV, query="seconds:int")
    yield Op(f"GET {site}/pmu", VIEWER, "Measured power", "Pmu")
    yield Op(f"GET {site}/tu", VIEWER, "The Test Unit", "Tu")
    yield Op(f"POST {site}/tu/mode", SUPERVISOR, "Set its mode", "Tu", "mode:test|user")
    yield Op(f"POST {site}/tu/key", SUPERVISOR, "Key its radio", "Tu", "group:int")
    yield Op(f"POST {site}/tu/unkey", SUPERVISOR, "Unkey its radio", "Tu")
    yield Op(f"GET {acu}", VIEWER, "Inputs, relays and lamps", "Acu")
    yield Op(
        f"PUT {acu}/inputs/{{number}}", SUPERVISOR, "State an input", "AcuInput", "level:high|low?"
    )
    yield Op(f"PUT {acu}/relays/{{number}}", SUPERVISOR, "Report a relay", "Relay", "found_on:bool")
    yield Op(f"GET {guardog}", VIEWER, "Guardog's stage", "Guardog")
    target = "+target:getcs|site_controller"
    yield Op(f"POST {guardog}/reset", SUPERVISOR, "Reset by hand", "Guardog", target)
    for switch in ("enable", "disable", "external-disable"):
        yield Op(f"POST {guardog}/{switch}", SUPERVISOR, f"Its {switch} switch", "Guardog")
    finding = f"{_RANGE} site:int unit:int group:int result {_DATES} {_FORMAT}"
    yield Op("GET /activity", VIEWER, "Radio calls", "[Activity]", query=finding)
    summary, scope = "The report on channels, queue or denials", f"site:int {_DATES} {_PERIOD}"
    yield Op("GET /reports/{name}", VIEWER, summary, "[RadioReport]", query=f"{scope} {_FORMAT}")


def _database() -> Rows:
    undoing = {
        "revert": "Drop its edit",
        "keep": "Confirm its edit",
        "cancel": "End what is temporary",
    }
    for every in ("/units", "/groups"):
        one, body = f"{every}/{{id}}", f"name {SETTINGS} {_TIMED}"
        yield Op(f"GET {every}", VIEWER, f"The {every[1:]}", "[Subscriber]", query=f"q {_RANGE}")
        yield Op(f"GET {every}.csv", VIEWER, "As a list for a plan", CSV, query="temporary:yes|no")
        reading = "confirm keys sheet encoding id_column name_column"
        yield Op(f"POST {every}/import", ADMIN, "Import a list", "ListImport", FILE, reading)
        yield Op(f"GET {one}", VIEWER, "Its settings", "Subscriber")
        yield Op(f"PUT {one}", ADMIN, "Add or replace it", "Subscriber", body)
        yield Op(f"PATCH {one}", ADMIN, "Edit it", "Subscriber", f"+{body}")
        yield Op(f"DELETE {one}", ADMIN, "Remove it", "Deleted")
        for action, summary in undoing.items():
            yield Op(f"POST {one}/{action}", ADMIN, summary, "Subscriber or Deleted")
    settings = "/sites/{id}/settings"
    yield Op(f"GET {settings}", VIEWER, "A site's settings", "SiteSettings")
    yield Op(f"PATCH {settings}", ADMIN, "Change them, by the plan's keys", "SiteSettings", _TIMED)
    for action, summary in undoing.items():
        yield Op(f"POST {settings}/{action}", ADMIN, summary, "SiteSettings")
    for every, members in (
        ("/patches", "groups:[int]"),
        ("/simulselects", "+groups:[int] +units:[int]"),
        ("/regroupings", "group:int units:[int]"),
    ):
        yield Op(f"GET {every}", VIEWER, f"Active {every[1:]}", "[Tie]", query=_RANGE)
        yield Op(f"GET {every}/{{id}}", VIEWER, "One of them", "Tie")
        yield Op(
            f"PUT {every}/{{id}}", DISPATCHER, "Activate it", "Tie", f"+name {members} {_TIMED}"
        )
        yield Op(f"DELETE {every}/{{id}}", DISPATCHER, "Deactivate it", "Deleted")
    yield Op("GET /database", VIEWER, "Its version, and each site's", "Database")
    for which in ("edits", "temporary-changes", "conflicts"):
        yield Op(f"GET /{which}", VIEWER, f"Standing {which}", "[Edit]", query=_RANGE)
    yield Op("GET /backup", ADMIN, "A backup of the edits", "BackupFile")
    yield Op("POST /restore", ADMIN, "Replace them from a backup", "Restored", "*BackupFile")


def _field() -> Rows:
    box, radio, site = "/field/boxes/{id}", "/field/radios/{id}", "/field/sites/{id}"
    line, cable, trunk = (f"kind:{'|'.join(k)}?" for k in (LINE_DEFECTS, FAULTS, TRUNK_DEFECTS))
    yield Op(f"POST {box}/lift", DISPATCHER, "Lift a handset", "Accepted", "+police:bool")
    yield Op(f"POST {box}/hang-up", DISPATCHER, "Hang it up")
    yield Op(f"POST {box}/hit", DISPATCHER, "Close its loop briefly", body="ms:int")
    yield Op(f"POST {box}/fault", SUPERVISOR, "Break or mend its line", body=line)
    cable += " +first:int +count:int"
    yield Op("POST /field/line-sets/{set}/fault", SUPERVISOR, "Cut or mend a cable", "Cut", cable)
    yield Op(
        "POST /field/trunks/{set}/{hq}/{number}/fault", SUPERVISOR, "Break a trunk", body=trunk
    )
    call = "site:int +group:int +unit:int +simulselect:int +all:bool +host:bool "
    call += "+grade:voice|digital|data +emergency:bool"
    yield Op(f"POST {radio}/key", DISPATCHER, "Key a radio", "Keyed", call)
    yield Op(f"POST {radio}/unkey", DISPATCHER, "Unkey it", body="+lost:bool")
    yield Op("GET /field/traffic", VIEWER, "Whether radios call by themselves", "Traffic")
    yield Op("POST /field/traffic", SUPERVISOR, "Switch that", "Traffic", "on:bool")
    for part in ("channels", "antennas"):
        yield Op(
            f"POST {site}/{part}/{{n}}/fault", SUPERVISOR, "Break or mend it", body="kind:text?"
        )
    for how in ("kill", "freeze", "revive"):
        summary = f"{how.capitalize()} a service or bus"
        yield Op(f"POST /field/services/{{name}}/{how}", ADMIN, summary, body="+hold:bool")


SECTIONS = {
    "Calls": list(_calls()),
    "Voice": list(_voice()),
    "Alerting": list(_alerting()),
    "Alarms and services": list(_alarms()),
    "Boxes": list(_boxes()),
    "Plant": list(_plant()),
    "Radio sites": list(_sites()),
    "Radio database": list(_database()),
    "Sign-in": list(_sign_in()),
    "Simulation": list(_field()),
}
OPERATIONS = {(each.method, each.path): each for rows in SECTIONS.values() for each in rows}
