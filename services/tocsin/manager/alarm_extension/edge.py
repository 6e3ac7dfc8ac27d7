"""Sends the notices that a core's `AlarmExtension` asks for."""

from typing import Protocol

from tocsin.manager.alarm_extension.extension import AlarmExtension, AlarmNotice
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.delivery.notices import notify
from tocsin.runtime.shell import Shell


class ExtendsAlarms(Protocol):
    extension: AlarmExtension


def attach(shell: Shell, core: ExtendsAlarms) -> None:
    async def send(notice: AlarmNotice) -> str:
        seconds = shell.io.timers.notify_time_out
        return await notify(notice.address.url, notice.title, notice.body, "failure", seconds)

    carry(shell, core.extension.queue, send)
