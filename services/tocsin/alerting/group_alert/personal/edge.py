"""Hands members' personal links to their notification servers."""

from tocsin.alerting.group_alert.personal.link_sender import LinkNotice, LinkSender
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.delivery.notices import notify
from tocsin.runtime.shell import Shell


def attach_link_sender(shell: Shell, sender: LinkSender) -> None:
    async def send(notice: LinkNotice) -> str:
        seconds = shell.io.timers.notify_time_out
        return await notify(notice.url, notice.title, notice.body, "info", seconds)

    carry(shell, sender.queue, send)
