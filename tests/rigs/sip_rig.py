"""The exchange and its SIP edge in this process, on a clock that a test moves. Nothing is sent."""

import asyncio
import re
import secrets
from contextlib import closing
from dataclasses import replace
from ipaddress import IPv4Network

import pytest
from sippy.Core.EventDispatcher import ED2
from sippy.Time.MonoTime import MonoTime

from tests.system.peers.phone import Message, md5
from tests.system.peers.sip_fuzz import SDP
from tocsin.ops.instances import instances
from tocsin.plan.model.telephony import Telephony, Trunk
from tocsin.runtime.endpoints import SipEndpoint
from tocsin.runtime.shell import Settings, Shell
from tocsin.runtime.storage.store import Stored, Writes
from tocsin.sim import plans
from tocsin.voice.sip.edge import attach
from tocsin.voice.sip.signalling.stack import Stack
from tocsin.wire import names
from tocsin.wire.voice_pb2 import Phone

HOST, PBX, TRUNK, BOX = "127.0.0.1", ("127.0.0.2", 9), ("127.0.0.3", 9), ("127.0.0.4", 9)
STRANGER = "127.0.0.9", 9
SECRET = md5("1000", "tocsin", "password")


class Edge:
    """It stands as the stack's socket, so what the stack sends goes no further."""

    def __init__(self, folder, trunk=TRUNK[0], journal=(), at=None, **sip):
        self.journal, self.commits = dict(journal), 0
        self.stalled, self._arguments = False, (folder, trunk, sip)
        sip = Telephony(trusted=(IPv4Network(PBX[0]),), trunk=Trunk(trunk, 9, password="s"), **sip)
        found = next(e for e in instances(replace(plans.town(0), sip=sip)) if e.name == names.SIP)
        settings = Settings({}, folder, sip=at or SipEndpoint())
        self.shell = shell = Shell(found.core, found.context, settings)
        self.errors, self.sent, self.aims, self.inbox = [], [], [], []
        self.peers, self.limited = {PBX, TRUNK, BOX, STRANGER}, True
        shell.node._on_error, shell._stopped = self.errors.append, True
        shell.call(shell.node.start, Stored(state=self.journal))
        shell.node._admission.holding = False  # There is no town to ask about earlier runs.
        self.exchange, self.io = shell.node.core, shell.node.io
        self.add_phone("1000")
        made = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Stack, "_run_timers", lambda stack: made.append(stack))
            attach(shell, self.exchange)
            shell.after_turn[0]()
        (self.stack,) = made
        asyncio.get_running_loop().remove_reader(self.stack._socket)
        self.stack._socket.close()
        self.stack._socket, self.admission = self, self.stack._handler
        self.calls, admit = self.admission.calls, self.admission.admit
        self.admission.admit = lambda source: not self.limited or admit(source)

    def kill(self):
        for timer in [each for each in ED2.tlisteners if each.cb_func]:
            timer.cancel()
        for call in self.calls.open.by_leg.values():
            call.media.close()
            call.dialog.over = True
        self.stack._queue._waiting.clear()
        self.stack._queue.add = lambda _: None

    def restarted(self, host=HOST, journal=None):
        """The next run, after a kill. Its `sent` has what it says as it starts."""
        self.kill()
        (folder, trunk, sip), at = (
            self._arguments,
            SipEndpoint(host, self.stack.advertised[1], host),
        )
        following = Edge(folder, trunk, self.journal if journal is None else journal, at, **sip)
        following.peers, following.errors = self.peers, self.errors
        following.shell.node._on_error = self.errors.append
        following.do(lambda: None)
        return following

    def commit(self):
        if self.io.writes and not self.stalled:
            merged = self.journal | self.io.writes.state
            self.journal = {key: body for key, body in merged.items() if body is not None}
            self.io.writes, self.commits = Writes(), self.commits + 1
            self.shell.after_commit()

    def add_phone(self, box):
        self.exchange.phones.by_box[box] = Phone(box=box, digest=md5(box, "tocsin", "password"))

    def recvfrom(self, size):
        if not self.inbox:
            raise BlockingIOError
        datagram, source = self.inbox.pop()
        return datagram[:size], source

    def sendto(self, datagram, to):
        if to not in self.peers:
            self.errors.append(f"it was aimed at {to}")
        self.sent.append(datagram.decode())
        self.aims.append(to)

    def hear(self, datagram, source=PBX):
        """What it says in return."""
        self.inbox.append((datagram, source))
        self.peers.add(source)
        return self.do(self.stack._read)

    def do(self, action, *args):
        self.sent.clear()
        self.aims.clear()
        action(*args)
        self.calls.obey()
        self.commit()
        self.calls.obey()
        return "".join(self.sent)

    @property
    def said(self):
        return [Message(each.encode(), None) for each in self.sent]

    @property
    def garbage(self):
        return self.admission.refused.values["malformed"]

    @property
    def ringing(self):
        """Each seizure, by its box."""
        return {box: each.kept for box, each in self.exchange._circuits.by_box.items()}

    @property
    def refusals(self):
        return {a.source: a.text for a in self.io.alarms.values() if a.kind == "call_refused"}

    @property
    def log(self):
        return [text for _, _, text, _ in self.io.log_lines]

    @property
    def leg(self):
        return list(self.exchange.legs.by_id.values())[-1]

    def wait(self, seconds):
        """On the core's clock."""
        self.shell._started -= seconds
        self.shell.call(lambda: None)
        return self.do(lambda: [due() for due in self.io.schedule.pop_due(self.io.now)])

    def run_out_transactions(self):
        for _ in range(10_000):
            if not (due := [t.etime for t in ED2.tlisteners if t.cb_func and t.nticks == 1]):
                break
            ED2.last_ts = min(*due, MonoTime().getOffsetCopy(400)).getCopy()
            ED2.dispatchTimers()
        ED2.last_ts = MonoTime()

    def clear(self):
        """End every call and alarm, and run out the stack's timers."""
        for circuit in list(self.exchange._circuits.by_box.values()):
            self.exchange._circuits._finish(circuit)
        for leg in list(self.exchange.legs.by_id.values()):
            self.exchange.legs.end(leg)
        self.calls.obey()
        self.run_out_transactions()

    close = clear


@pytest.fixture(name="edge")
async def edge_fixture(tmp_path):
    with closing(Edge(tmp_path, incoming=("1298", "1299"), police="112")) as made:
        yield made
    assert made.errors == []


class Caller:
    """One Call-ID's requests to an `Edge`. Each gives the last message that came in return."""

    def __init__(self, edge, source=BOX, user="1000", number="fire", password="password"):
        self.edge, self.source, self.login, self.password = edge, source, user, password
        self.uri, self.id, self.seq = f"sip:{number}@{HOST}", secrets.token_hex(8), 0
        self.headers = {
            "From": f"<sip:{user}@{source[0]}>;tag=phone",
            "To": f"<{self.uri}>",
            "Contact": f"<sip:{user}@{source[0]}:{source[1]}>",
        }
        self.reform = lambda text: text

    def text(self, method, *lines, body=""):
        self.seq += method not in ("ACK", "CANCEL")
        via = "Via: SIP/2.0/UDP {}:{};rport;branch=z9hG4bK{}".format(*self.source, self.seq)
        headers = dict(self.headers)
        if method == "REGISTER" and headers["To"] == f"<{self.uri}>":
            headers["To"] = f"<sip:{self.login}@{HOST}>"
        own = (f"{name}: {value}" for name, value in headers.items() if value)
        lines = (via, *own, f"Call-ID: {self.id}", f"CSeq: {self.seq} {method}", *lines)
        lines += ("Content-Type: application/sdp",) * body.startswith("v=0")
        lines += ("Max-Forwards: 70", f"Content-Length: {len(body)}")
        return "\r\n".join((f"{method} {self.uri} SIP/2.0", *lines, "", body))

    def tell(self, method, *lines, body=""):
        self.last = self.reform(self.text(method, *lines, body=body)).encode("latin-1")
        self.edge.hear(self.last, self.source)
        return self.edge.said[-1] if self.edge.sent else None

    def ask(self, method, *lines, body="", **terms):
        said = self.tell(method, *lines, body=body)
        if said and said.status == 401:
            self.nonce = re.search('nonce="(.*?)"', said["WWW-Authenticate"])[1]
            said = self.tell(method, *lines, self.proof(method, **terms), body=body)
        return said

    def proof(self, method, header="Authorization", **terms):
        given = {"username": self.login, "realm": "tocsin", "nonce": getattr(self, "nonce", "")}
        given |= {"uri": self.uri, "qop": "auth", "nc": "00000001", "cnonce": "c"} | terms
        secret = md5(self.login, given["realm"], self.password)
        if given.get("algorithm") == "MD5-sess":
            secret = md5(secret, given["nonce"], given["cnonce"])
        counted = [given[name] for name in ("nc", "cnonce", "qop") if given["qop"]]
        body = [md5(SDP)] * (given["qop"] == "auth-int")
        answer = md5(secret, given["nonce"], *counted, md5(method, given["uri"], *body))
        given.setdefault("response", answer)
        return f"{header}: Digest " + ", ".join(f'{k}="{v}"' for k, v in given.items())

    def invite(self, *lines, body=SDP, **terms):
        return self.ask("INVITE", *lines, body=body, **terms)

    def register(self, *lines, **terms):
        return self.ask("REGISTER", *lines, **terms)

    def order(self, verb):
        """Have the exchange ring or answer this call."""
        self.edge.do(getattr(self.edge.exchange.legs, verb), self.edge.leg)
        self.headers["To"] = self.edge.said[-1]["To"]
        return self.edge.said[-1]

    def connect(self, *lines):
        self.invite(*lines)
        said = self.order("answer")
        self.tell("ACK")
        return said
