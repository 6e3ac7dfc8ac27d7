"""Requests to another machine's agent, each of which fails with `OSError` alone."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager

import aiohttp

from tocsin.runtime.replication.cluster import Cluster

MAX_CAUSE_BYTES = 200


@asynccontextmanager
async def ask(
    session: aiohttp.ClientSession,
    cluster: Cluster,
    machine: str,
    path: str,
    query: Mapping[str, str | int] | None = None,
    body: bytes | None = None,
) -> AsyncIterator[aiohttp.ClientResponse]:
    """The caller sets the deadline."""
    if not cluster.client_tls or machine not in cluster.peers:
        raise OSError(f"there is no safe way to reach machine {machine}")
    host, port = cluster.peers[machine]
    try:
        async with session.request(
            "GET" if body is None else "POST",
            f"https://{f'[{host}]' if ':' in host else host}:{port}{path}",
            params=query,
            data=body,
            ssl=cluster.client_tls,
            allow_redirects=False,
            auto_decompress=False,
            timeout=aiohttp.ClientTimeout(),
        ) as response:
            if response.status != 200:
                cause = (await response.content.read(MAX_CAUSE_BYTES)).decode(errors="replace")
                raise OSError(f"machine {machine} refused: {' '.join(cause.split())}")
            yield response
    except (aiohttp.ClientError, aiohttp.http.HttpProcessingError) as error:
        raise OSError(f"the connection to machine {machine} failed: {error}") from error
    except asyncio.IncompleteReadError as error:
        raise OSError(f"machine {machine} broke off its answer") from error
