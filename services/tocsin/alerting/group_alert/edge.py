"""Sends members' notifications, and tells the core what only the deployment knows."""

import math
import secrets
from typing import Protocol

from tocsin.alerting.announcements import edge as speech
from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.paths.notifier import AlertNotice, Notifier
from tocsin.alerting.group_alert.paths.ringer import Ringer
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.delivery.notices import hosted_schemes, notify
from tocsin.runtime.shell import Shell


class AlertsMembers(speech.MakesAnnouncements, Protocol):
    links: ResponseLinks
    ringer: Ringer
    notifier: Notifier


def attach(shell: Shell, core: AlertsMembers) -> None:
    core.links.secret = secrets.token_bytes()  # A secret in the journal replaces this one.
    core.links.base = core.links.base or next(iter(shell.settings.front.urls), "")
    if shell.settings.sip.port and not any(shell.settings.sip.rtp_ports):
        core.ringer.ports.most = math.inf  # The exchange takes whichever ports are free.
    groups = shell.io.plan.alerting.groups.values()
    urls = (url for group in groups for member in group.members for url in member.notify)
    core.notifier.hosted = hosted_schemes(urls)

    async def send(notice: AlertNotice) -> str:
        seconds = shell.io.timers.notify_time_out
        return await notify(notice.url, notice.title, notice.body, notice.kind, seconds)

    carry(shell, core.notifier.queue, send)
    speech.attach(shell, core)
