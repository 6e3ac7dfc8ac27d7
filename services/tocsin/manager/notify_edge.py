"""Sends an `Extension`'s notices through Apprise, each from a thread of its own."""

import asyncio
import logging
import threading
from contextlib import suppress

from tocsin.manager.extension import Extension, Notice
from tocsin.runtime.shell import Shell


def attach(shell: Shell) -> None:
    extension: Extension = shell.node.core.extension  # type: ignore[attr-defined]
    loop = asyncio.get_running_loop()
    # Their warnings repeat parts of a URL, which is often its own password.
    logging.getLogger("apprise").disabled = True
    logging.getLogger("urllib3").setLevel(logging.CRITICAL)

    def work(notice: Notice) -> None:
        delivered = False
        with suppress(Exception):  # whatever it was, the core must hear that the try is over
            delivered = send(notice)
        with suppress(RuntimeError):  # we are stopping
            loop.call_soon_threadsafe(shell.call, extension.finished, notice, delivered)

    def begin() -> None:
        for notice in extension.take():
            threading.Thread(target=work, args=(notice,), name="notify", daemon=True).start()

    shell.after_turn.append(begin)


def send(notice: Notice) -> bool:
    """Apprise limits each connection and read to a few seconds."""
    import apprise  # loaded already, when the plan's addresses were checked

    sender = apprise.Apprise(notice.address.url, asset=apprise.AppriseAsset(async_mode=False))
    how = apprise.NotifyType.FAILURE, apprise.NotifyFormat.TEXT
    return bool(sender.notify(notice.body, notice.title, notify_type=how[0], body_format=how[1]))
