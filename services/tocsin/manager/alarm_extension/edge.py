"""Sends an `Extension`'s notices."""

from functools import partial

from tocsin.manager.alarm_extension.extension import AlarmExtension, AlarmNotice
from tocsin.runtime.delivery import notices
from tocsin.runtime.shell import Shell


def attach(shell: Shell) -> None:
    extension: AlarmExtension = shell.node.core.extension  # type: ignore[attr-defined]

    def begin() -> None:
        for notice in extension.take():
            notices.in_thread(shell, partial(send, notice), partial(extension.finished, notice))

    shell.after_turn.append(begin)


def send(notice: AlarmNotice) -> bool:
    return notices.send(notice.address.url, notice.title, notice.body, "failure")
