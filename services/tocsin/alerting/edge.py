"""Does alerting's I/O: speech by espeak-ng, members' notifications and the sirens' HTTP relays."""

import asyncio
import json
import math
import re
import secrets
import shutil
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.fire_line.outputs import RELAY_SECONDS, RelayCall
from tocsin.alerting.fire_line.sirens import SirenControl
from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.paths.notifier import AlertNotice, Notifier
from tocsin.alerting.group_alert.paths.ringer import Ringer
from tocsin.alerting.group_alert.personal.edge import attach_link_sender
from tocsin.alerting.group_alert.personal.orders import PersonalOrders
from tocsin.clients.wav import speech_of
from tocsin.plan.checks.speech import SPEECH_PROGRAM, speech_warnings
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.delivery.http import posting
from tocsin.runtime.delivery.notices import hosted_schemes, load_apprise, notify
from tocsin.runtime.shell import Shell
from tocsin.runtime.support.lookups import Lookups

SPEAKING_SECONDS = 20
SPEAKERS_AT_ONCE, TEST_SPEAKERS_AT_ONCE = 8, 2
REPLY_BYTES = 4096


class MakesAnnouncements(Protocol):
    router: AudioRouter


def attach_speech(shell: Shell, core: MakesAnnouncements) -> None:
    program = shutil.which(SPEECH_PROGRAM)
    real, tests = asyncio.Semaphore(SPEAKERS_AT_ONCE), asyncio.Semaphore(TEST_SPEAKERS_AT_ONCE)
    tasks: set[asyncio.Task[None]] = set()  # The event loop alone would not keep them alive.

    async def speak(program: str, announcer: Announcer, text: str) -> None:
        try:
            async with tests if announcer.is_test else real:
                if not announcer.stopped:
                    shell.call(announcer.take_speech, text, await _spoken(program, text))
        except (OSError, ValueError) as error:
            cause = f"an announcement is only a tone: espeak-ng failed ({error!r})"
            shell.call(shell.io.log, cause, "warning")

    def begin() -> None:
        while core.router.to_speak:
            announcer, text = core.router.to_speak.popleft()
            if program:
                tasks.add(task := asyncio.create_task(speak(program, announcer, text)))
                task.add_done_callback(tasks.discard)

    shell.after_turn.append(begin)


async def _spoken(program: str, text: str) -> bytes:
    pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), asyncio.subprocess.PIPE)
    process = await asyncio.create_subprocess_exec(program, "--stdout", "-s", "160", **pipes)
    try:
        # espeak-ng would read what is in brackets as phonemes.
        words = re.sub(r"[\[\]\s]+", " ", text).encode()
        wav, _ = await asyncio.wait_for(process.communicate(words), SPEAKING_SECONDS)
    finally:
        with suppress(ProcessLookupError):
            process.kill()
    return speech_of(wav)


class AlertsMembers(MakesAnnouncements, Protocol):
    links: ResponseLinks
    ringer: Ringer
    notifier: Notifier
    personal: PersonalOrders


def attach_alerts(shell: Shell, core: AlertsMembers) -> None:
    core.links.secret = secrets.token_bytes()  # A secret in the journal replaces this one.
    core.links.base = core.links.base or next(iter(shell.settings.front.urls), "")
    if shell.settings.sip.port and not any(shell.settings.sip.rtp_ports):
        core.ringer.ports.most = math.inf  # The exchange takes whichever ports are free.
    core.notifier.hosted = hosted_schemes
    load_apprise()  # A member may be given a URL at any time, and no alert should wait for this.

    async def send(notice: AlertNotice) -> str:
        seconds = shell.io.timers.notify_time_out
        return await notify(
            notice.url, notice.title, notice.body, notice.kind, seconds, notice.reword
        )

    carry(shell, core.notifier.queue, send)
    for warning in speech_warnings(shell.io.plan):
        shell.io.log(warning, "warning")
    attach_link_sender(shell, core.personal.sender)
    attach_speech(shell, core)


class SoundsSirens(Protocol):
    sirens: SirenControl


def attach_relays(shell: Shell, core: SoundsSirens) -> None:
    carry(shell, core.sirens.queue, partial(_ask_relay, Lookups()))


async def _ask_relay(lookups: Lookups, call: RelayCall) -> str:
    """Return the failure, or "". The words are our own, since an error's may repeat the URL."""
    try:
        async with posting(call, RELAY_SECONDS, lookups) as response:
            if response.status != 200:
                return f"its relay answered {response.status}"
            text = b""
            while len(text) < REPLY_BYTES and (more := await response.content.read(REPLY_BYTES)):
                text += more
    except TimeoutError:
        return "its relay did not answer in time"
    except Exception:
        return "its relay could not be reached"
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        if isinstance(on := json.loads(text)["on"], bool):
            call.sounding = on
            return ""
    return "its relay did not say whether it is on"
