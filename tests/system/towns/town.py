"""A real town for a test, driven as a user drives it: by the command line and the HTTP API."""

import http.client
import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control

TOCSIN = Path(sys.executable).with_name("tocsin")
PATIENCE = 40
# A busy machine holds a test up between its steps. This finds the tests that cannot bear it.
PAUSE_MS = int(os.environ.get("TOCSIN_TEST_PAUSE", "0"))


def until(condition, what="the condition", seconds=PATIENCE, pause=0.02):
    """The first true value of `condition()`. A long wait looks less often."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, f"gave up waiting for {what}"
        time.sleep(max(pause, min(waited / 10, 0.1)))
    return value


def tocsin(*args, **options):
    command = [TOCSIN, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=170, **options)


def fetch(url, method="GET", body=None, headers=None, seconds=15):
    """The status and the text of one request."""
    if PAUSE_MS and random.random() < 0.25:
        time.sleep(PAUSE_MS / 1000)
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=seconds)
    try:
        connection.request(method, url.partition(parts.netloc)[2], body, headers or {})
        response = connection.getresponse()
        return response.status, response.read().decode(errors="surrogateescape")
    finally:
        connection.close()


class Town:
    def __init__(self, folder, plan=None, options=(), data=None, program=TOCSIN, **popen):
        self.data = data or folder / "data"
        self.output = folder / "up.log"
        self._command = [
            program,
            "up",
            *([plan] if plan else []),
            "--data",
            self.data,
            "--port",
            "0",
        ]
        self._command += options
        self._popen = popen
        self.process = None
        self.console = 0  # which of the two `request` uses

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        run = self.data / "run.json"
        run.unlink(missing_ok=True)
        with self.output.open("a") as output:
            self.process = subprocess.Popen(
                self._command, stdout=output, stderr=output, **self._popen
            )
        until(lambda: run.exists() or self.process.poll() is not None, "run.json")
        assert self.process.poll() is None, self.output.read_text()
        written = json.loads(run.read_text())
        self.urls, self.token = written["urls"], written["token"]

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.terminate()
            try:
                self.process.wait(20)
            finally:
                self.process.kill()

    def cli(self, *args):
        done = tocsin(*args, "--data", self.data)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def status(self):
        """By name. This skips the command line, which takes too long to poll."""
        return {each["name"]: each for each in control.order(DataDir(self.data), "status")}

    def wait_until_whole(self):
        until(lambda: all(each["up"] for each in self.status().values()), "every process")
        down = ("service_down", "bus_down")
        until(lambda: not any(kind in down for kind, _ in self.alarms()), "no down alarm")

    def metrics(self, name):
        """An instance's samples, keyed as they are printed."""
        lines = fetch(self.status()[name]["url"] + "/metrics")[1].splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {key: float(value) for key, value in samples}

    def request(self, method, path, body=None):
        """The status and the JSON of one API request."""
        status, text = fetch(
            f"{self.urls[self.console]}/api/v1{path}",
            method,
            None if body is None else json.dumps(body),
            {"Authorization": f"Bearer {self.token}"},
        )
        return status, json.loads(text)

    def get(self, path):
        status, answer = self.request("GET", path)
        assert status == 200, answer
        return answer

    def post(self, path, **body):
        status, answer = self.request("POST", path, body)
        assert status == 200, answer
        return answer

    def lift(self, box, police=False):
        return self.post(f"/field/boxes/{box}/lift", police=police)["call"]

    def hang_up(self, box):
        self.post(f"/field/boxes/{box}/hang-up")

    def press(self, call, action, position="fire-1"):
        return self.post(f"/calls/{call}/{action}", position=position)

    def wait_for(self, call, **fields):
        """The call, once it has these fields."""

        def matching():
            status, found = self.request("GET", f"/calls/{call}")
            return status == 200 and fields.items() <= found.items() and found

        return until(matching, f"{call} to have {fields}")

    def tickets(self, call):
        status, tickets = self.request("GET", "/tickets")
        return [ticket for ticket in tickets if ticket["call"] == call] if status == 200 else []

    def wait_for_ticket(self, call, suffix="A"):
        def found():
            return [ticket for ticket in self.tickets(call) if ticket["suffix"] == suffix]

        return until(found, f"ticket {suffix} of {call}")[0]

    def alarms(self):
        return {(alarm["kind"], alarm["source"]) for alarm in self.get("/alarms")}

    def handler_errors(self):
        """Log lines that tell of an exception in any service, or of a subject that it lacks."""
        lines = (
            line for log in self.data.glob("logs/*.log") for line in log.read_text().splitlines()
        )
        return [line for line in lines if "Traceback" in line or "refused us" in line]
