"""The transport that posts JSON to a URL."""

import asyncio
import errno
import os
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Protocol

import aiohttp

from tocsin.runtime.support.lookups import Lookups


class JsonPost(Protocol):
    url: str
    body: Mapping[str, object]


@asynccontextmanager
async def posting(
    call: JsonPost, seconds: float, lookups: Lookups
) -> AsyncIterator[aiohttp.ClientResponse]:
    """Give the response. The deadline also covers the caller's reading of its body."""
    async with (
        asyncio.timeout(seconds),
        lookups.session() as session,
        session.post(call.url, json=call.body, allow_redirects=False) as response,
    ):
        yield response


async def post(call: JsonPost, seconds: float, lookups: Lookups | None = None) -> str:
    """Return the failure, or "". The words are our own, since an error's may repeat the URL."""
    try:
        async with posting(call, seconds, lookups or Lookups()) as response:
            status = response.status  # The body is never read, so its size does not matter.
    except TimeoutError:
        return f"no answer within {seconds:g} s"
    except aiohttp.ClientSSLError:
        return "its TLS certificate or handshake was not accepted"
    except aiohttp.ClientConnectorDNSError:
        return "its host name was not found"
    except OSError as error:
        known = error.errno is not None and error.errno in errno.errorcode
        return os.strerror(error.errno or 0).lower() if known else "the connection failed"
    except Exception as error:
        return f"the request failed ({type(error).__name__})"
    if 300 <= status < 400:
        return f"it answered {status}, and redirects are not followed"
    return "" if 200 <= status < 300 else f"it answered {status}"
