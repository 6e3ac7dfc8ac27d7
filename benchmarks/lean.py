"""A load that leaves the cores to the town: aiohttp's client costs as much as the console does."""

import asyncio
import json
from typing import Any
from urllib.parse import urlsplit

from tocsin.ops.data.folder import Run
from tocsin.ops.traffic.client import Client


class Lean:
    """A call's requests over plain sockets. One that is refused goes to the patient client."""

    def __init__(self, run: Run, patient: Client) -> None:
        self._url, self._patient = urlsplit(run.urls[0]), patient
        self._headers = f"Host: {self._url.netloc}\r\nAuthorization: Bearer {run.token}\r\n"
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def work_box(self, box: str, action: str) -> Any:
        return await self._post(f"/field/boxes/{box}/{action}", {})

    async def press(self, call: str, action: str, position: str) -> Any:
        return await self._post(f"/calls/{call}/{action}", {"position": position})

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[1].close()

    async def _post(self, path: str, body: object) -> Any:
        if not self._idle:
            self._idle.append(await asyncio.open_connection(self._url.hostname, self._url.port))
        (reader, writer), text = self._idle.pop(), json.dumps(body)
        sized = f"{self._headers}Content-Length: {len(text)}"
        writer.write(f"POST /api/v1{path} HTTP/1.1\r\n{sized}\r\n\r\n{text}".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        answer = await reader.readexactly(int(head.split(b"Content-Length:")[1].split()[0]))
        self._idle.append((reader, writer))
        if head.startswith(b"HTTP/1.1 200"):
            return json.loads(answer)
        return await self._patient.post(path, body)
