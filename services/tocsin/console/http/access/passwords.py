"""Hashing passwords, in one thread at a low priority, so that no call waits for it."""

import asyncio
import os
import secrets
import unicodedata
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from tocsin.console.http.errors import AtOnce

T = TypeVar("T")

LEAST_CHARS, MOST_CHARS = 10, 200
MAX_WAITING = 16
# These are OWASP's least settings for Argon2id. More memory would not fit a console's container.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


class Passwords:
    def __init__(self) -> None:
        # On Linux, `nice` affects only the thread that calls it.
        self._thread = ThreadPoolExecutor(1, "passwords", os.nice, (5,))
        self._waiting = AtOnce(
            MAX_WAITING, "this console is checking too many passwords; try again"
        )
        self._decoy_hash = ""

    async def hash(self, password: str) -> str:
        return await self._run(lambda: _HASHER.hash(_bytes(password)))

    async def matches(self, password_hash: str | None, password: str) -> bool:
        """Checks a password, and takes just as long for a user who does not exist."""

        def check() -> bool:
            self._decoy_hash = self._decoy_hash or _HASHER.hash(secrets.token_bytes())
            try:
                return _HASHER.verify(password_hash or self._decoy_hash, _bytes(password))
            except (VerificationError, InvalidHashError):
                return False

        return await self._run(check)

    async def _run(self, work: Callable[[], T]) -> T:
        with self._waiting:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)


def _bytes(password: str) -> bytes:
    """Gives the same bytes however a keyboard composes the accents."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
