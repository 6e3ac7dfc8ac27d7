"""Makes the HTTP calls that a core's `Webhooks` asks for."""

import asyncio
import errno
import os

import aiohttp

from tocsin.radio.webhook.calls import WebhookCall, Webhooks
from tocsin.runtime.lookups import Lookups
from tocsin.runtime.shell import Shell


def attach(shell: Shell) -> None:
    webhooks: Webhooks = shell.node.core.webhooks  # type: ignore[attr-defined]
    tasks: set[asyncio.Task[None]] = set()  # the loop alone would not keep them alive
    lookups = Lookups()

    async def make(call: WebhookCall) -> None:
        cause = await post(call, shell.node.io.timers.webhook_time_out, lookups)
        shell.call(webhooks.finished, call, cause)

    def begin() -> None:
        for call in webhooks.take():
            tasks.add(task := asyncio.create_task(make(call)))
            task.add_done_callback(tasks.discard)

    shell.after_turn.append(begin)


async def post(call: WebhookCall, seconds: float, lookups: Lookups | None = None) -> str:
    """Why the call failed, or "". The words are our own, since an error's may repeat the URL."""
    try:
        async with (
            asyncio.timeout(seconds),
            (lookups or Lookups()).session() as session,
            session.post(call.url, json=call.body, allow_redirects=False) as response,
        ):
            status = response.status  # the body is never read, so its size does not matter
    except TimeoutError:
        return f"no answer within {seconds:g} s"
    except aiohttp.ClientSSLError:
        return "its TLS certificate or handshake was not accepted"
    except aiohttp.ClientConnectorDNSError:
        return "its host name was not found"
    except OSError as error:
        known = error.errno is not None and error.errno in errno.errorcode
        return os.strerror(error.errno or 0).lower() if known else "the connection failed"
    except Exception as error:  # whatever it was, the core must hear that the call is over
        return f"the request failed ({type(error).__name__})"
    if 300 <= status < 400:
        return f"it answered {status}, and redirects are not followed"
    return "" if 200 <= status < 300 else f"it answered {status}"
