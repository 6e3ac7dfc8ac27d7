"""Sending through Apprise, each notice from a thread of its own."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import suppress

from tocsin.runtime.shell import Shell


def in_thread(shell: Shell, work: Callable[[], bool], then: Callable[[bool], object]) -> None:
    loop = asyncio.get_running_loop()

    def run() -> None:
        delivered = False
        with suppress(Exception):  # whatever it was, the core must hear that the try is over
            delivered = work()
        with suppress(RuntimeError):  # we are stopping
            loop.call_soon_threadsafe(shell.call, then, delivered)

    threading.Thread(target=run, name="notify", daemon=True).start()


def send(url: str, title: str, body: str, kind: str) -> bool:
    """Apprise limits each connection and read to a few seconds."""
    import apprise  # loaded already, when the plan's addresses were checked

    # Their warnings repeat parts of a URL, which is often its own password.
    logging.getLogger("apprise").disabled = True
    logging.getLogger("urllib3").setLevel(logging.CRITICAL)
    sender = apprise.Apprise(url, asset=apprise.AppriseAsset(async_mode=False))
    how = apprise.NotifyType(kind), apprise.NotifyFormat.TEXT
    return bool(sender.notify(body, title, notify_type=how[0], body_format=how[1]))
