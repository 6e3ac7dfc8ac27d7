"""A run of good and wrong requests against a real town, and every answer that it gave."""

import http.client
import json
import re
import tempfile
import time
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from urllib.parse import urlsplit

from tests.system.console.api_examples import PASSWORD, STEPS
from tests.system.peers.devices import Pager
from tests.system.peers.phone import Call, Phone
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.everyville import everyville
from tests.system.towns.testville import CheckedTown
from tests.system.towns.voiceville import AT, PBX, TRUNK
from tests.upgrades.api_variants import UNKNOWN_KEY, label, variants

ROLES = ("viewer", "dispatcher", "supervisor", "administrator")
HEADERS = re.compile(r"(?i)content-(type|disposition)|tocsin-.*|cache-control|www-authenticate")
PATIENCE_SECONDS = 30
SETTLE_SECONDS = 0.2  # Each good request waits this long for the effects of the one before.
# These give the wrong requests something to work on, and reach fields that the examples leave out.
PREPARATION = [
    ("POST /users", {"name": "desk", "role": "viewer", "password": PASSWORD}),
    ("POST /field/boxes/1022/lift", {"police": False}),
    ("POST /calls/CALL/answer", AT),
    ("PUT /units/500", {"name": "New"}),
    ("PUT /groups/500", {"name": "New"}),
    ("PUT /patches/1", {"groups": [101, 102]}),
    ("PATCH /sites/1/settings", {"queue_limit": 20, "acu": {"inputs": {"1": {"name": "Door"}}}}),
    ("PATCH /units/3", {"priority": 3, "for_seconds": 600, "temporary": None, "stale": False}),
    ("POST /stations/release", {"stations": ["one"]}),
    ("POST /field/radios/3/key", {"site": 1, "host": True}),
    ("POST /field/radios/3/unkey", None),
    ("POST /test-frames/north/tests", {"test": "trunk", "trunk": "fire/1"}),
    ("POST /alerts", {"group": "engine-1", "text": "Smoke", "test": True}),
]


class Recorder:
    """Sends requests to one town. `answers` has each answer under its request's label."""

    def __init__(self, town, document, answers):
        self._town, self._document, self._answers = town, document, answers
        self._given = {"call": "north-x", "id": "x", "link": "x", "token": town.token}
        self._connection = self._connect()
        self._addresses = (f"127.0.{1 + n // 250}.{1 + n % 250}" for n in count())
        paths = document["paths"].items()
        self._routes = {(m.upper(), path): each for path, by in paths for m, each in by.items()}

    def play(self, steps):
        """Sends good requests, in order. One is repeated if the town is a moment behind."""
        for step in steps:
            if callable(step):
                self._given |= step(self._town)
                continue
            (method, target), body = step[0].split(), step[1]
            time.sleep(SETTLE_SECONDS)
            token = self._given["token"] if "session" in target else None
            answer = self._send("good", method, target, body, {}, token, (404, 409, 503))
            assert answer["status"] == 200, (step, answer)
            if method == "POST" and isinstance(said := json.loads(answer["body"]), dict):
                self._given |= {k: said[k] for k in self._given if type(said.get(k)) is str}

    def try_roles(self, wanted):
        """Sends each route no token, a wrong one, its own role's and that of the role below."""
        tokens = {role: self._town.post("/tokens", name=role, role=role)["token"] for role in ROLES}
        for (method, route), operation in self._chosen(wanted):
            role, path = operation["x-role"], re.sub(r"{\w+}", "0", route)
            near = ROLES[max(ROLES.index(role) - 1, 0) :][:2] if role in ROLES else ()
            near = near[:1] if role == ROLES[0] else near
            for who, token in {
                "nobody": "",
                "a stranger": "x",
                **{r: tokens[r] for r in near},
            }.items():
                body = None if method == "GET" else UNKNOWN_KEY
                self._send(f"as {who}", method, path, body, {}, token)

    def try_variants(self, wanted):
        """Reading goes first, because a wrong request that is accepted changes the town."""
        shapes = self._document["components"]["schemas"]
        for method, route, path, body in sorted(
            self._examples(wanted), key=lambda e: e[0] != "GET"
        ):
            for request in variants(shapes, route, self._routes[method, route], path, body):
                if f"wrong: {label(method, *request)}" not in self._answers:
                    # A reset is refused for as long as the one before it lasts.
                    repeat = (409, 503) if route.endswith("/reset") else (503,)
                    self._send("wrong", method, *request, repeat=repeat)

    def try_examples(self, wanted):
        """For a town that has nothing, where most routes must say what it lacks."""
        for method, _, path, body in self._examples(wanted):
            self._send("empty town", method, path, body, {})
            self._send("empty town", method, f"{path}?nonsense=1", UNKNOWN_KEY, {})

    def _chosen(self, wanted):
        return [(r, each) for r, each in self._routes.items() if re.search(wanted, " ".join(r))]

    def _examples(self, wanted):
        chosen = dict(self._chosen(wanted))
        for step in (*PREPARATION, *STEPS, ("GET /events", None), ("GET /headset", None)):
            if not callable(step):
                method, path = step[0].partition("?")[0].split()
                if (method, route := route_of(self._routes, method, path)) in chosen:
                    # A service that was really killed would change every later answer.
                    yield method, route, path.replace("pmu-1", "nobody"), step[1]

    def _send(self, part, method, target, body, headers, token=None, repeat=(503,)):
        name = f"{part}: {label(method, target, body, headers)}"
        given, token = self._given, self._town.token if token is None else token
        target = target.replace("CALL", given["call"]).replace("ID", given["id"])
        if isinstance(body, dict):
            body = json.dumps(body).replace("LINK", given["link"])
        headers = headers | ({"Authorization": f"Bearer {token}"} if token else {})
        give_up = time.monotonic() + (PATIENCE_SECONDS if 409 in repeat else 2)
        while (answer := self._exchange(method, target, body, headers))["status"] in repeat:
            if time.monotonic() > give_up:
                break
            time.sleep(0.1)
        while name in self._answers:
            name += " again"
        self._answers[name] = answer | {"route": route_of(self._routes, method, target)}
        return answer

    def _exchange(self, method, target, body, headers):
        if target.startswith(("/session", "/responses")):  # Guesses are limited by address.
            self._connection.close()
            self._connection = self._connect((next(self._addresses), 0))
        with suppress(ConnectionError):  # The console may have closed an idle connection.
            return self._ask(method, target, body, headers)
        self._connection.close()
        return self._ask(method, target, body, headers)

    def _ask(self, method, target, body, headers):
        self._connection.request(method, f"/api/v1{target}", body, headers)
        response = self._connection.getresponse()
        kept = {name: value for name, value in response.getheaders() if HEADERS.fullmatch(name)}
        data = response.read()
        text = data[:4].decode() if "audio" in kept.get("Content-Type", "") else data.decode()
        return {"status": response.status, "headers": kept, "body": text}

    def _connect(self, source=None):
        host = urlsplit(self._town.urls[0]).netloc
        return http.client.HTTPConnection(host, timeout=60, source_address=source)


def route_of(routes, method, target):
    """The route that serves a target, as the document writes it, or the target if none does."""
    path = target.partition("?")[0]
    fits = (
        r for m, r in routes if m == method and re.fullmatch(re.sub(r"{\w+}", "[^/]+", r), path)
    )
    return min(fits, key=lambda route: route.count("{"), default=path)


def record(program, wanted="", document=None):
    """Runs two towns of one release. The requests are made from `document`, or from its own."""
    answers = {}
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Phone(host=PBX)) as pbx,
        closing(Phone(host=TRUNK)) as trunk,
    ):
        folder, pager = Path(name), Pager(free_ports("pager")["pager"])
        everyville(folder, trunk.port)
        with (folder / "town/engine-1.csv").open("a") as members:
            members.write(f"Dee,,,json://127.0.0.1:{pager.port},yes\n")
        with CheckedTown(folder, folder / "town/plan.toml", program=program) as town:
            town.pbx, town.pager, trunk.on_call = pbx, pager, Call.answer
            pager.start()
            try:
                own = town.get("/openapi.json")
                recorder = Recorder(town, document or own, answers)
                recorder.play([*STEPS, *PREPARATION])
                recorder.try_roles(wanted)
                recorder.try_variants(wanted)
            finally:
                pager.stop()
        (plan := folder / "empty.toml").write_text('name = "Nowhere"\n')
        with CheckedTown(folder, plan, data=folder / "empty", program=program) as town:
            Recorder(town, document or own, answers).try_examples(wanted)
    return {"document": own, "wanted": wanted, "answers": answers}
