"""A town's mail server, which is aiosmtpd, and an HTTP gateway for text messages, on loopback."""

import asyncio
import email
import email.policy
import logging
import socket
import ssl
import subprocess
import threading
import time
import warnings
from typing import NamedTuple

from aiohttp import web
from aiosmtpd.smtp import SMTP, AuthResult

from tests import needs

USER, PASSWORD = "alerts", "hunter2secret"


class Received(NamedTuple):
    to: str
    subject: str
    text: str
    at: float
    mail: object = None


class _Gateway:
    """Takes `seconds` over each message. It refuses those in `refused`, and hangs on `hung`."""

    def __init__(self, seconds=0.0):
        self.seconds, self.refused, self.hung, self.received = seconds, set(), set(), []
        self.holding = 0  # This counts the hangs that have begun.
        self._socket = socket.create_server(("127.0.0.1", 0), backlog=1024)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port, self._loop = self._socket.getsockname()[1], asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._server = self._run(self._listen())

    def to(self, recipient, words=""):
        return [each for each in self.received if each.to == recipient and words in each.text]

    def close(self):
        self._run(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _stop(self):
        self._server.close()
        for task in (others := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await asyncio.sleep(0)  # A connection closes in the turn after its task has ended.

    async def _takes(self, recipient):
        self.holding += recipient in self.hung
        while recipient in self.hung:
            await asyncio.sleep(0.02)
        await asyncio.sleep(self.seconds)
        return recipient not in self.refused


class MailServer(_Gateway):
    """With a folder for its certificate, it insists on STARTTLS and then on a password."""

    def __init__(self, folder=None, seconds=0.0):
        self._tls, self.certificate = None, folder and folder / "mail.pem"
        self.sessions = []
        if folder:
            key = folder / "mail.key"
            kind = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"
            who = "-subj", "/CN=mail", "-addext", "subjectAltName=IP:127.0.0.1"
            command = needs.program("openssl", "openssl"), "req", "-x509", *kind, *who
            command += "-out", self.certificate, "-keyout", key
            subprocess.run(command, check=True, capture_output=True)
            self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self._tls.load_cert_chain(self.certificate, key)
        # aiosmtpd warns, at each sign-in, of its own use of an old attribute.
        logging.getLogger("mail.log").disabled = True
        warnings.filterwarnings("ignore", "Session.login_data")
        super().__init__(seconds)

    @property
    def url(self):
        start = f"mailtos://{USER}:{PASSWORD}@" if self._tls else "mailto://"
        return f"{start}127.0.0.1:{self.port}?from=alerts@town.invalid"

    async def _listen(self):
        def session():
            secure = dict.fromkeys(("require_starttls", "auth_required"), bool(self._tls))
            options = {"hostname": "mail", "tls_context": self._tls, "authenticator": _sign_in}
            self.sessions.append(SMTP(self, **options, **secure))
            return self.sessions[-1]

        return await self._loop.create_server(session, sock=self._socket, backlog=1024)

    def drop_connections(self):
        async def drop():
            for session in self.sessions:
                if session.transport:
                    session.transport.abort()

        self._run(drop())

    async def handle_QUIT(self, server, session, envelope):
        if "QUIT" in self.hung:
            self.holding += 1
            await asyncio.Event().wait()
        return "221 Bye"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if not await self._takes(address):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        for to in envelope.rcpt_tos:
            subject = mail["Subject"] or ""
            self.received.append(Received(to, subject, mail.get_content(), time.monotonic(), mail))
        return "250 OK"


def _sign_in(server, session, envelope, mechanism, given):
    known = (given.login.decode(), given.password.decode()) == (USER, PASSWORD)
    return AuthResult(success=known, handled=False)


class SmsGateway(_Gateway):
    """It takes a form with `phone` and `text`."""

    @property
    def url(self):
        return f"form://127.0.0.1:{self.port}/{PASSWORD}?:phone={{number}}&:message=text"

    async def _listen(self):
        server = web.Server(self._post, access_log=None)
        return await self._loop.create_server(server, sock=self._socket, backlog=1024)

    async def _post(self, request):
        form = await request.post()
        if not await self._takes(form["phone"]):
            return web.Response(status=400)
        self.received.append(Received(form["phone"], form["title"], form["text"], time.monotonic()))
        return web.Response()
