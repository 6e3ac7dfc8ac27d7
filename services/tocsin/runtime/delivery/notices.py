"""The transport that sends a notice through Apprise, from its own thread and under our deadline.

Apprise's own deadline runs every notice in one small pool, and leaves a stuck thread stuck. Its
limit on each read does not stop a server that drips. So at our deadline we shut the notice's
sockets, which ends its thread.
"""

import asyncio
import logging
import os
import re
import socket
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache, partial
from typing import Any
from urllib.request import getproxies

from tocsin.runtime.support.open_files import allow_most_files

# Apprise's 4 s would fail a slow server that has taken the notice, and so repeat it.
READ_SECONDS = 10
NOT_TAKEN = "it was not taken"
_OWN_READ_LIMIT = re.compile(r"(?i)[?&;]rto=")

# Given the most characters that a service takes, this returns a text to send it in place of the
# title and the body, or "".
Reword = Callable[[int], str]


class _Sending(threading.Thread):
    def __init__(self, work: Callable[[], bool]) -> None:
        super().__init__(name="notify", daemon=True)
        self._work, self.delivered = work, Future[bool]()
        self.delivered.set_running_or_notify_cancel()
        self._sockets: list[tuple[int, int]] = []  # Each is a descriptor and its inode.
        self._cut, self._cutting = False, threading.Lock()

    def run(self) -> None:
        delivered = False
        with suppress(Exception):  # Whatever it was, the core must hear that the try is over.
            delivered = self._work()
        # Half an answer may read as a whole one, so a try that was cut has failed.
        self.delivered.set_result(delivered and not self._cut)

    def connecting(self, opened: socket.socket) -> None:
        """TLS takes the descriptor away from this object, so the descriptor is what is kept."""
        self._sockets.append((opened.fileno(), os.fstat(opened.fileno()).st_ino))
        if self._cut:
            raise TimeoutError

    def give_up_sockets(self) -> bool:
        """Let another notice use them, unless they have been cut."""
        with self._cutting:
            self._sockets = []
            return not self._cut

    def cut(self) -> None:
        with self._cutting:
            self._cut, sockets = True, self._sockets
        for descriptor, inode in sockets:
            with suppress(OSError):
                copy = os.dup(descriptor)
                if os.fstat(copy).st_ino != inode:  # It was closed, and the descriptor was reused.
                    os.close(copy)
                    continue
                with socket.socket(fileno=copy) as opened:
                    opened.shutdown(socket.SHUT_RDWR)


def _on_audit(event: str, args: tuple[Any, ...]) -> None:
    if event == "socket.connect":
        _using(args[0])


def _using(opened: socket.socket) -> None:
    if isinstance(thread := threading.current_thread(), _Sending):
        thread.connecting(opened)


def _done_with_sockets() -> bool:
    thread = threading.current_thread()
    return not isinstance(thread, _Sending) or thread.give_up_sockets()


@cache
def _prepare() -> None:
    """The audit hook is the one place where every plugin's sockets can be seen."""
    sys.addaudithook(_on_audit)
    allow_most_files()  # Each notice needs a socket.


async def notify(
    url: str, title: str, body: str, kind: str, seconds: float, reword: Reword | None = None
) -> str:
    """Return the failure, or "". Only a name look-up can make this outlast `seconds`."""
    _prepare()
    sending = _Sending(partial(send, url, title, body, kind, reword))
    try:
        sending.start()
    except RuntimeError:  # The system has no thread to spare.
        return NOT_TAKEN
    deadline = asyncio.get_running_loop().call_later(seconds, sending.cut)
    delivered = await asyncio.wrap_future(sending.delivered)
    deadline.cancel()
    return "" if delivered else NOT_TAKEN


def send(url: str, title: str, body: str, kind: str, reword: Reword | None = None) -> bool:
    """Make one try, on the caller's thread.

    The plugin is called directly. Apprise's dispatcher would add a quarter to the work, and obey a
    URL that asks for retries, which would jump our queue, or that calls a failure a success.
    """
    import apprise
    from apprise.conversion import convert_between
    from apprise.emojis import apply_emojis

    load_apprise()
    # With nothing logged, the work of hiding secrets from the log can be saved.
    plugin = apprise.Apprise.instantiate(url, asset=apprise.AppriseAsset(secure_logging=False))
    if plugin is None:
        return False
    if not _OWN_READ_LIMIT.search(url):
        plugin.socket_read_timeout = max(plugin.socket_read_timeout, READ_SECONDS)
    if reword and (text := reword(plugin.body_maxlen)):
        title, body = "", text
    if plugin.interpret_emojis:
        title, body = map(apply_emojis, (title, body))
    # Left to itself, Telegram's plugin would take the dispatcher's words for HTML.
    formats = apprise.NotifyFormat.TEXT, plugin.resolve_format(apprise.NotifyFormat.TEXT)
    convert = partial(convert_between, *formats)
    title = convert(title) if title and plugin.title_maxlen <= 0 else title
    body, how = convert(body), apprise.NotifyType(kind)
    converted = {"body_format": formats[1], "body_passthrough": False}
    return bool(plugin.notify(body=body, title=title, notify_type=how, **converted))


@cache
def load_apprise() -> None:
    """Load and prepare it now, which would otherwise hold up the first notice."""
    import requests
    from apprise.plugins import N_MGR

    from tocsin.runtime.delivery import mail_connections, notice_tls

    # Their warnings repeat parts of a URL, which is often its own password.
    logging.getLogger("apprise").disabled = True
    logging.getLogger("urllib3").setLevel(logging.CRITICAL)
    N_MGR.load_modules()  # type: ignore[no-untyped-call]
    notice_tls.share()
    mail_connections.share(_using, _done_with_sockets)
    if not getproxies():  # Looking for a proxy is a quarter of each HTTP notice's work.
        requests.sessions.get_environ_proxies = lambda *_, **__: {}  # type: ignore[attr-defined]


def hosted_schemes(urls: Iterable[str]) -> frozenset[str]:
    """Return the schemes, such as Pushover's, whose URLs have a token in place of a server."""
    return frozenset(filter(_is_hosted, (url.partition(":")[0].lower() for url in urls)))


@cache
def _is_hosted(scheme: str) -> bool:
    from apprise.plugins import N_MGR

    return scheme in N_MGR and "{host" not in " ".join(N_MGR[scheme].templates)
