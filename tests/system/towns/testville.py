"""The small town that most system tests run, and what they commonly do to it."""

import json
import sqlite3
import subprocess
from contextlib import closing, contextmanager

from tests.system.towns.town import TOCSIN, Town, fetch, tocsin, until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.wire.reporting_pb2 import Ticket

PLAN = """\
name = "Testville"
timezone = "America/Chicago"
simulate = {simulate}

[[headquarters]]
name = "fire"
service = "fire"
positions = ["fire-1", "fire-2"]

[[headquarters]]
name = "police"
service = "police"
positions = ["police-1"]

[[concentrator]]
name = "north"
boxes = "north.csv"
trunks = {{ fire = 3, police = 1 }}

[[direct_lines]]
name = "downtown"
boxes = "downtown.csv"
headquarters = ["fire", "police"]

[timers]
"""
NORTH = [*map(str, range(1001, 1021)), "0042", "B2653", "east gate"]
DOWNTOWN = ["0315", "0316", "0317"]

# Nothing times out, however busy the machine, so every outcome is exact.
STEADY = {
    "delayed_answer": 3600,
    "patch": 3600,
    "cut_through": 7,
    "confirm": 14,
    "short_time_out": 7,
    "long_time_out": 30,
    "command_life": 30,
    "silence": 30,
    "disk_stall": 30,
    "hung": 120,
}
# Failures are noticed soon. A busy machine can set off any of these, and tests must allow for it.
BRISK = {
    "delayed_answer": 1,
    "patch": 1.2,
    "cut_through": 0.75,
    "confirm": 1.5,
    "heartbeat": 0.4,
    "command_life": 1.2,
    "silence": 1.2,
    "hung": 120,
}
COMPLETE = (["A"], ["D", "A"], [None])


def write_plan(folder, simulate=True, **timers):
    for name, boxes in (("north", NORTH), ("downtown", DOWNTOWN)):
        rows = "".join(f"{box},Corner {n} of {name}\n" for n, box in enumerate(boxes))
        (folder / f"{name}.csv").write_text(f"id,location\n{rows}")
    settings = "".join(f"{name} = {seconds}\n" for name, seconds in timers.items())
    plan = folder / "plan.toml"
    plan.write_text(PLAN.format(simulate=json.dumps(simulate)) + settings)
    return plan


def error(answer):
    """The status and code of a refusal, which must have the one error shape."""
    status, body = answer
    assert list(body) == ["error"], answer
    assert isinstance(body["error"]["message"], str) and body["error"]["message"]
    return status, body["error"]["code"]


def refused(code, *args, **options):
    """What a command that must fail says: some words, and never a traceback."""
    done = tocsin(*args, **options)
    assert (done.returncode, "Traceback" in done.stderr) == (code, False), done.stderr
    return done.stderr


@contextmanager
def running(log, *args, program=TOCSIN, **options):
    """A process that lasts no longer than the block."""
    with log.open("a") as output:
        options = {"stdout": output, "stderr": output} | options
        with subprocess.Popen([program, *map(str, args)], **options) as process:
            try:
                yield process
            finally:
                process.kill()
    assert "Traceback" not in log.read_text()


class CheckedTown(Town):
    """Repeats what gets 503, as a careful client does, and fails if any process raised."""

    def __exit__(self, *_):
        self.stop()
        assert self.handler_errors() == []
        assert "Traceback" not in self.output.read_text()

    def insist(self, method, path, body=None):
        def definite():
            answer = self.request(method, path, body)
            return answer[0] != 503 and answer

        return until(definite, f"an answer to {method} {path}")

    def get(self, path):
        status, answer = self.insist("GET", path)
        assert status == 200, answer
        return answer

    def post(self, path, **body):
        status, answer = self.insist("POST", path, body)
        assert status == 200, answer
        return answer

    def key(self, call, action, position="fire-1"):
        """One try at a key, whatever comes of it."""
        return self.request("POST", f"/calls/{call}/{action}", {"position": position})

    def ring(self, box, police=False):
        return self.wait_for(self.lift(box, police), state="ringing")["id"]

    def call_from(self, box):
        def found():
            return [call for call in self.get("/calls") if call["box"] == box]

        return until(found, f"a call from {box}")[0]["id"]

    def answer(self, call):
        """Answer at whichever board the call reaches."""

        def reached():
            status, found = self.insist("GET", f"/calls/{call}")
            assert status == 200, f"{call} is lost"
            return found["state"] != "waiting" and found

        found = until(reached, f"{call} to ring")
        return self.press(call, "answer", found["position"] or f"{found['headquarters']}-1")

    def finish(self, *calls):
        for call in calls:
            found = self.answer(call)
            self.hang_up(found["box"].replace(" ", "%20"))
            answer = self.insist("POST", f"/calls/{call}/release", {"position": found["position"]})
            assert answer[0] in (200, 404), answer  # 404: a try that got 503 had released it

    def suffixes(self, call):
        return [ticket["suffix"] for ticket in self.get("/tickets") if ticket["call"] == call]

    def assert_ticketed(self, *calls):
        for call in calls:
            until(lambda call=call: {"A", None} & {*self.suffixes(call)}, f"the ticket of {call}")
            assert self.suffixes(call) in COMPLETE

    def carry(self, box):
        """A whole call, from lift to ticket."""
        call = self.lift(box)
        self.finish(call)
        self.assert_ticketed(call)
        return call

    def wait_for_alarm(self, kind, source, standing=True):
        what = f"{kind} of {source} to {'stand' if standing else 'clear'}"
        until(lambda: ((kind, source) in self.alarms()) == standing, what)

    def raw(self, method, path, body=None, headers=None):
        """Like `request`, with the body and headers sent as they are given."""
        headers = {"Authorization": f"Bearer {self.token}"} if headers is None else headers
        status, text = fetch(f"{self.urls[self.console]}/api/v1{path}", method, body, headers)
        assert text.startswith(("{", "[")), (status, text)
        return status, json.loads(text)

    def strike(self, how, *names):
        """Kill or freeze, and return once the town has noticed."""
        for name in names:
            control.order(DataDir(self.data), how, name, True)
        for name in names:
            self.wait_for_alarm("bus_down" if name.startswith("bus-") else "service_down", name)

    def revive(self):
        for name, each in self.status().items():
            if each["state"] in ("held", "frozen"):
                control.order(DataDir(self.data), "revive", name)
        self.wait_until_whole()

    def active_controller(self):
        def alone():
            active = [name for name, each in self.status().items() if each["role"] == "active"]
            return len(active) == 1 and active[0]

        return until(alone, "one active controller")

    def reset(self):
        """Leave the town whole and idle for the next test."""
        self.revive()
        self.console = 0
        calls = sorted(self.get("/calls"), key=lambda call: call["state"] == "waiting")
        self.finish(*(call["id"] for call in calls))
        for box in self.get("/boxes"):
            if box["off_hook"]:
                self.hang_up(box["id"].replace(" ", "%20"))
            if box["fault"]:
                self.post(f"/field/boxes/{box['id']}/fault", kind=None)
        self.assert_ticketed(*(call["id"] for call in calls))

        def idle():
            return all(box["state"] == "idle" and not box["fault"] for box in self.get("/boxes"))

        for self.console in (1, 0):
            until(idle, "idle lines")

    def calls_in_every_state(self):
        """By state, and in an order in which they can be finished. One fire trunk stays free."""
        answered, held = self.lift("1001"), self.lift("1002")
        self.answer(answered)
        self.press(held, "hold", self.answer(held)["position"])
        ringing = self.ring("1003", police=True)
        self.hang_up("1003")
        direct = self.ring("0315")
        waiting = self.lift("1004", police=True)
        return {
            "answered": answered,
            "held": held,
            "ringing": ringing,
            "direct": direct,
            "waiting": waiting,
        }

    def assert_unchanged(self, calls):
        states = {name: self.get(f"/calls/{call}")["state"] for name, call in calls.items()}
        # With no controller for a while, a waiting call is patched through.
        assert states.pop("waiting") in ("waiting", "ringing")
        assert states.pop("direct") == "ringing"
        assert list(states.values()) == list(states)

    def assert_books_agree(self):
        """Each roll's text file is its journal's roll, and the history is the rolls together."""

        def agree():
            printed = []
            for folder in self.data.glob("printer-*"):
                roll = _roll(folder)
                if (folder / "roll.txt").read_text().splitlines() != [t.text for t in roll]:
                    return False
                printed += [(ticket.call, ticket.text) for ticket in roll]
            history = self.get("/tickets")
            return sorted(printed) == sorted((t["call"], t["text"]) for t in history)

        until(agree, "the rolls, their files and the history to agree")
        history = self.get("/tickets")
        assert [ticket["seq"] for ticket in history] == list(range(1, len(history) + 1))
        assert len({(ticket["call"], ticket["suffix"]) for ticket in history}) == len(history)


def _roll(folder):
    with closing(sqlite3.connect(f"{(folder / 'journal.db').as_uri()}?mode=ro", uri=True)) as db:
        rows = db.execute("SELECT body FROM entries WHERE book = 'roll' ORDER BY seq")
        return [Ticket.FromString(body) for (body,) in rows]


def small_town(folder, timers, **options):
    return CheckedTown(folder, write_plan(folder, **timers), **options)
