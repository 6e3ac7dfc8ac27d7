"""Turns the text of each announcement into speech with espeak-ng, if that is installed."""

import asyncio
import re
import shutil
from contextlib import suppress
from typing import Any, Protocol

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.clients.wav import speech_of
from tocsin.runtime.shell import Shell

SPEAKING_SECONDS = 20
SPEAKERS_AT_ONCE, TEST_SPEAKERS_AT_ONCE = 8, 2


class MakesAnnouncements(Protocol):
    router: AudioRouter


def attach(shell: Shell, core: MakesAnnouncements) -> None:
    program = shutil.which("espeak-ng")
    real, tests = asyncio.Semaphore(SPEAKERS_AT_ONCE), asyncio.Semaphore(TEST_SPEAKERS_AT_ONCE)
    tasks: set[asyncio.Task[None]] = set()  # The event loop alone would not keep them alive.

    async def speak(program: str, announcer: Announcer, text: str) -> None:
        try:
            async with tests if announcer.is_test else real:
                if not announcer.stopped:
                    shell.call(announcer.say, "spoken", await _spoken(program, text))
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
