"""A SIP telephone that a test can make misbehave. It shares no code with the exchange."""

import hashlib
import re
import secrets
import socket
import struct
import threading
import warnings
from collections import deque
from contextlib import suppress
from itertools import count, takewhile

from tests.system.peers.sound import Talker
from tests.system.towns.town import until

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)
    import audioop

LAWS = {0: (audioop.lin2ulaw, audioop.ulaw2lin), 8: (audioop.lin2alaw, audioop.alaw2lin)}
KEYS = "0123456789*#"


def md5(*parts):
    return hashlib.md5(":".join(parts).encode()).hexdigest()


def bound(host, port=0):
    opened = socket.socket(type=socket.SOCK_DGRAM)
    opened.bind((host, port))
    return opened


def serve(opened, handle):
    def loop():
        with suppress(OSError):
            while (got := opened.recvfrom(65_536))[0]:
                handle(*got)

    threading.Thread(target=loop, daemon=True).start()


def shut(opened):
    with suppress(OSError):
        opened.shutdown(socket.SHUT_RDWR)  # which wakes its reader
    opened.close()


class Message:
    def __init__(self, data, source):
        head, _, self.body = data.decode("latin-1").partition("\r\n\r\n")
        self.first, *self.lines = head.split("\r\n")
        self.source, self.method = source, self["CSeq"].split()[1]
        self.status = int(self.first.split()[1]) if self.first.startswith("SIP/") else 0

    def __getitem__(self, name):
        found = (line for line in self.lines if line.lower().startswith(f"{name.lower()}:"))
        return next(found, ":").partition(":")[2].strip()


class Phone:
    def __init__(self, server=None, user="", password="", host="127.0.0.1"):
        self.server, self.user, self.password, self.host = server, user, password, host
        self.socket = self._open()
        self.port = self.socket.getsockname()[1]
        self.contact = f"sip:{user or 'phone'}@{host}:{self.port}"
        self.calls, self.unanswered = {}, []
        self.deaf, self.on_call = False, None
        serve(self.socket, self._receive)

    def _open(self):
        return bound(self.host)

    def close(self):
        shut(self.socket)
        for call in list(self.calls.values()):
            call.close()

    def register(self, seconds=300, **options):
        return Call(self, self.user).ask("REGISTER", f"Expires: {seconds}", **options)

    def dial(self, number="fire", pitch=0, user=None, **options):
        call = Call(self, number, pitch, user, **options)
        call.invite()
        return call

    def rung(self):
        until(lambda: self.unanswered, f"{self.contact} to ring")
        return self.unanswered.pop(0)

    def _receive(self, data, source):
        message = Message(data, source)
        call = self.calls.get(message["Call-ID"])
        if self.deaf:
            return
        if call:
            call.receive(message)
        elif message.method == "INVITE" and not message.status:
            call = Call(self, "", request=message)
            if not self.on_call:
                self.reply(message, "180 Ringing")
            (self.on_call or self.unanswered.append)(call)
        elif not message.status:
            self.reply(message, "200 OK")

    def reply(self, request, status, *headers, body=""):
        copied = ("via", "record-route", "from", "call-id", "cseq")
        lines = [line for line in request.lines if line.split(":")[0].lower() in copied]
        to = request["To"] if "tag=" in request["To"] else f"{request['To']};tag=phone"
        self.send(f"SIP/2.0 {status}", [*lines, f"To: {to}", *headers], body, request.source)

    def send(self, first, lines, body, to):
        lines = [first, *lines, f"Contact: <{self.contact}>", f"Content-Length: {len(body)}"]
        is_typed = any(line.lower().startswith("content-type:") for line in lines)
        lines += ["Content-Type: application/sdp"] * bool(body and not is_typed)
        self.socket.sendto("\r\n".join([*lines, "", body]).encode("latin-1"), to)


class _Connection:
    """A TCP connection that is used as a UDP socket is."""

    def __init__(self, server):
        self._server, self._socket = server, socket.create_connection(server)
        self._file = self._socket.makefile("rb")
        self.getsockname, self.shutdown = self._socket.getsockname, self._socket.shutdown

    def sendto(self, data, _):
        is_response = data.startswith(b"SIP/")
        self._socket.sendall(data if is_response else data.replace(b"/2.0/UDP", b"/2.0/TCP", 1))

    def recvfrom(self, _):
        with suppress(ValueError):  # it has been closed
            head = b"".join(takewhile(bytes.strip, self._file))
            if length := re.search(rb"(?i)Content-Length: *(\d+)", head):
                return head + b"\r\n" + self._file.read(int(length[1])), self._server
        return b"", self._server

    def close(self):
        self._file.close()
        self._socket.close()


class TcpPhone(Phone):
    """For a proxy at `server`."""

    def _open(self):
        return _Connection(self.server)


class Call(Talker):
    def __init__(self, phone, number, pitch=0, user=None, request=None, **quirks):
        super().__init__(pitch)
        self.phone, self.request, self.quirks = phone, request, quirks
        self.law, self.dtmf = quirks.get("law", 0), quirks.get("dtmf", 101)
        self.peer = request.source if request else phone.server
        self.uri = f"sip:{number}@{self.peer[0]}:{self.peer[1]}"
        own = f"{quirks.get('name', '')} <sip:{user or phone.user}@{phone.host}>;tag=phone"
        self.own, self.other = own.strip(), f"<{self.uri}>"
        if request:
            self.own, self.other = f"{request['To']};tag=phone", request["From"]
        self.id = request["Call-ID"] if request else secrets.token_hex(8)
        self.seq, self.inbox, self.digits, self.ended = 0, [], {}, False
        self.rtp = self.media = None
        self.headers = deque(maxlen=3000)  # of the RTP that it has heard
        self._stamps, self._numbers = count(0, 160), count()
        phone.calls[self.id] = self

    def close(self):
        self.over = True
        if self.rtp:
            shut(self.rtp)

    def sdp(self, direction="sendrecv"):
        self.direction = direction
        if not self.rtp:
            self.rtp = bound(self.phone.host)
            serve(self.rtp, self._on_rtp)
        host = self.quirks.get("claims", self.phone.host)
        lines = ["v=0", f"o=- 1 {self.seq} IN IP4 {host}", "s=-", f"c=IN IP4 {host}", "t=0 0"]
        lines += [f"m=audio {self.rtp.getsockname()[1]} RTP/AVP {self.law} {self.dtmf}"]
        lines += [f"a=rtpmap:{self.dtmf} telephone-event/8000", f"a={direction}", ""]
        return "\r\n".join(lines)

    def tell(self, method, *headers, body="", branch=None):
        if not (branch or method == "ACK"):
            self.seq, self.branch = self.seq + 1, secrets.token_hex(6)
        branch = branch or (secrets.token_hex(6) if method == "ACK" else self.branch)
        via = f"Via: SIP/2.0/UDP {self.phone.host}:{self.phone.port};branch=z9hG4bK{branch}"
        lines = [via, f"From: {self.own}", f"To: {self.other}", f"Call-ID: {self.id}"]
        lines += [f"CSeq: {self.seq} {method}", "Max-Forwards: 70", *headers]
        self.phone.send(f"{method} {self.uri} SIP/2.0", lines, body, self.peer)

    def response(self, method, least=200):
        def found():
            ours = (m for m in self.inbox if m["CSeq"] == f"{self.seq} {method}")
            return next((m for m in ours if m.status >= least), None)

        return until(found, f"a response to {method}")

    def ask(self, method, *headers, body="", least=200, **options):
        self.tell(method, *headers, body=body)
        said = self.response(method, least)
        if said.status == 401 and self.phone.password:
            self.proof = self.prove(said, method, **options)
            self.tell(method, *headers, self.proof, body=body)
            said = self.response(method, least)
        return said

    def prove(self, challenge, method, algorithm="MD5", realm="tocsin", uri=None):
        phone, uri = self.phone, uri or self.uri
        nonce = re.search('nonce="(.*?)"', challenge["WWW-Authenticate"])[1]
        secret = md5(phone.user, realm, phone.password)
        answer = md5(secret, nonce, "00000001", "c", "auth", md5(method, uri))
        terms = f'username="{phone.user}", realm="{realm}", nonce="{nonce}", uri="{uri}"'
        counted = f'algorithm={algorithm}, qop=auth, nc=00000001, cnonce="c"'
        return f'Authorization: Digest {terms}, response="{answer}", {counted}'

    def invite(self):
        """The quirk `wrap` is given the SDP, and returns more headers and the whole body."""
        headers, body = self.quirks.get("wrap", lambda sdp: ((), sdp))(self.sdp())
        self.first = self.ask("INVITE", *headers, body=body, least=180)

    def answered(self):
        assert self.response("INVITE").status == 200
        return self

    def answer(self, pitch=0):
        self.pitch = pitch
        self.phone.reply(self.request, "200 OK", body=self.sdp())
        self.connect(self.request.body)
        return self

    def refuse(self, status):
        self.phone.reply(self.request, status)

    def cancel(self):
        self.tell("CANCEL", branch=self.branch)
        assert self.response("INVITE").status == 487

    def hang_up(self):
        assert self.ask("BYE").status == 200
        self.close()

    def hung_up_on(self):
        until(lambda: self.ended, "a BYE or a CANCEL")

    def receive(self, message):
        if message.status >= 200 and message.method == "INVITE":
            before, self.other = self.other, message["To"]
            late = self.sdp() if self.quirks.get("answers_in_ack") else ""
            self.tell("ACK", body=late, branch=None if message.status == 200 else self.branch)
            if message.status == 200:
                self.connect(message.body)
            else:
                self.other = before
        elif not message.status and message.method in ("BYE", "CANCEL"):
            self.phone.reply(message, "200 OK")
            if message.method == "CANCEL":
                self.refuse("487 Request Terminated")
            self.ended = True
            self.close()
        elif not message.status and message.method == "INVITE" and "tag=" in message["To"]:
            self._reinvited(message)
        elif not message.status and message.method == "INVITE":
            self.request = message
        self.inbox.append(message)

    def _reinvited(self, message):
        if self.over:
            self.phone.reply(message, "481 Call Does Not Exist")
            return
        self.uri = re.search("<(.*?)>", message["Contact"])[1]
        host, _, port = re.search(r"([\d.]+(:\d+)?)(;.*)?$", self.uri)[1].partition(":")
        if not isinstance(self.phone, TcpPhone):
            self.peer = host, int(port or 5060)
        self.phone.reply(message, "200 OK", body=self.sdp(self.direction))
        self.connect(message.body)

    def connect(self, sdp):
        first, port = self.media is None, int(re.search(r"m=audio (\d+)", sdp)[1])
        self.media = re.search(r"c=IN IP4 (\S+)", sdp)[1], port
        if first:
            self.begin()

    def packet(self, kind, stamp, payload):
        return struct.pack("!BBHII", 0x80, kind, next(self._numbers) % 65536, stamp, 7) + payload

    def say(self, frame):
        packet = self.packet(self.law, next(self._stamps), LAWS[self.law][0](frame, 2))
        self.rtp.sendto(packet, self.media)

    def press(self, keys, ends=3):
        for key in keys:
            self.key_down(key)
            self.key_up(ends)

    def key_down(self, key):
        self._held = KEYS.index(key), next(self._stamps)
        self.key_up(2, flags=10)

    def still_down(self):
        self.key_up(1, flags=10)

    def key_up(self, times=3, flags=0x8A):
        event, stamp = self._held
        for _ in range(times):
            payload = struct.pack("!BBH", event, flags, 480)
            self.rtp.sendto(self.packet(self.dtmf, stamp, payload), self.media)

    def keyed(self):
        return "".join(list(self.digits.values()))

    def _on_rtp(self, data, _):
        kind, payload = data[1] & 0x7F, data[12:]
        self.headers.append(struct.unpack("!HII", data[2:12]))
        if kind == self.dtmf:
            self.digits[data[4:8]] = KEYS[payload[0]]
        elif kind == self.law:
            self.hear(LAWS[kind][1](payload, 2))
