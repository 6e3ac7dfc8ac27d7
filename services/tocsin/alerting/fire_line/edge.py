"""Calls the sirens' HTTP relays."""

import json
from contextlib import suppress
from functools import partial
from typing import Protocol

from tocsin.alerting.fire_line.outputs import RELAY_SECONDS, RelayCall
from tocsin.alerting.fire_line.sirens import SirenControl
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.delivery.http import posting
from tocsin.runtime.lookups import Lookups
from tocsin.runtime.shell import Shell

REPLY_BYTES = 4096


class SoundsSirens(Protocol):
    sirens: SirenControl


def attach(shell: Shell, core: SoundsSirens) -> None:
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
