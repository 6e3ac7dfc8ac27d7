"""Makes the HTTP calls that a core's `Webhooks` asks for."""

from typing import Protocol

from tocsin.radio.webhook.calls import Webhooks
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.delivery.http import post
from tocsin.runtime.shell import Shell
from tocsin.runtime.support.lookups import Lookups


class CallsWebhooks(Protocol):
    webhooks: Webhooks


def attach(shell: Shell, core: CallsWebhooks) -> None:
    lookups, seconds = Lookups(), shell.io.timers.webhook_time_out
    carry(shell, core.webhooks.queue, lambda call: post(call, seconds, lookups))
