"""Alerting's own I/O: espeak-ng, members' notifications and the sirens' HTTP relays."""

import asyncio
import json
import math
import re
import secrets
import shutil
from collections.abc import Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.fire_line.core import FireLineCore
from tocsin.alerting.fire_line.outputs import RELAY_SECONDS, RelayCall
from tocsin.alerting.group_alert.core import GroupAlerts
from tocsin.clients.wav import speech_of
from tocsin.runtime.delivery import notices
from tocsin.runtime.lookups import Lookups
from tocsin.runtime.shell import Shell

SPEAKING_SECONDS = 20
SPEAKERS_AT_ONCE, TEST_SPEAKERS_AT_ONCE = 8, 2
REPLY_BYTES = 4096
_tasks: set[asyncio.Task[None]] = set()  # the loop alone would not keep them alive


def _begin(work: Coroutine[Any, Any, None]) -> None:
    _tasks.add(task := asyncio.create_task(work))
    task.add_done_callback(_tasks.discard)


def attach_speech(shell: Shell) -> None:
    studio: AudioRouter = shell.node.core.studio  # type: ignore[attr-defined]
    program = shutil.which("espeak-ng")
    real, tests = asyncio.Semaphore(SPEAKERS_AT_ONCE), asyncio.Semaphore(TEST_SPEAKERS_AT_ONCE)

    async def speak(program: str, announcer: Announcer, text: str) -> None:
        try:
            async with tests if announcer.is_test else real:
                if not announcer.stopped:
                    shell.call(announcer.say, "spoken", await _spoken(program, text))
        except (OSError, ValueError) as error:
            cause = f"an announcement is only a tone: espeak-ng failed ({error!r})"
            shell.call(shell.node.io.log, cause, "warning")

    def begin() -> None:
        while studio.unspoken:
            announcer, text = studio.unspoken.popleft()
            if program:
                _begin(speak(program, announcer, text))

    shell.after_turn.append(begin)


async def _spoken(program: str, text: str) -> bytes:
    pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), asyncio.subprocess.PIPE)
    process = await asyncio.create_subprocess_exec(program, "--stdout", "-s", "160", **pipes)
    try:
        words = re.sub(r"[\[\]\s]+", " ", text).encode()  # brackets would be read as phonemes
        wav, _ = await asyncio.wait_for(process.communicate(words), SPEAKING_SECONDS)
    finally:
        with suppress(ProcessLookupError):
            process.kill()
    return speech_of(wav)


def attach_alerts(shell: Shell) -> None:
    alerts = shell.node.core
    assert isinstance(alerts, GroupAlerts)
    alerts.links.secret = secrets.token_bytes()  # unless the journal has one
    alerts.links.base = alerts.links.base or next(iter(shell.settings.front.urls), "")
    if shell.settings.sip.port and not any(shell.settings.sip.rtp_ports):
        alerts.ringer.ports.most = math.inf  # the exchange takes whichever ports are free
    groups = shell.node.io.plan.alerting.groups.values()
    urls = (url for group in groups for member in group.members for url in member.notify)
    alerts.notifier.hosted = notices.hosted_schemes(urls)

    def begin() -> None:
        for notice in alerts.notifier.take():
            work = partial(notices.send, notice.url, notice.title, notice.body, notice.kind)
            notices.in_thread(shell, work, partial(alerts.notifier.finished, notice))

    shell.after_turn.append(begin)
    attach_speech(shell)


def attach_relays(shell: Shell) -> None:
    line = shell.node.core
    assert isinstance(line, FireLineCore)
    lookups = Lookups()

    async def make(call: RelayCall) -> None:
        shell.call(call.then, *await _ask_relay(call, lookups))

    def begin() -> None:
        while line.sirens.calls:
            _begin(make(line.sirens.calls.pop(0)))

    shell.after_turn.append(begin)


async def _ask_relay(call: RelayCall, lookups: Lookups) -> tuple[bool, str]:
    """Whether it sounds, and why that is not known. An error's own words may repeat the URL."""
    try:
        async with (
            asyncio.timeout(RELAY_SECONDS),
            lookups.session() as session,
            session.post(call.url, json=call.body, allow_redirects=False) as response,
        ):
            if response.status != 200:
                return False, f"its relay answered {response.status}"
            text = b""
            while len(text) < REPLY_BYTES and (more := await response.content.read(REPLY_BYTES)):
                text += more
    except TimeoutError:
        return False, "its relay did not answer in time"
    except Exception:  # whatever it was, the core must hear that the call is over
        return False, "its relay could not be reached"
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        if isinstance(on := json.loads(text)["on"], bool):
            return on, ""
    return False, "its relay did not say whether it is on"
