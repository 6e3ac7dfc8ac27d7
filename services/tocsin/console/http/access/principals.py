"""The three kinds of bearer: the town's own token, API tokens, and users' sessions.

A session is signed and not stored, so any console can issue one or check it with no other help.
"""

import hashlib
import hmac
import math
import secrets
import time
from typing import NamedTuple

from aiohttp import web

from tocsin.console.core.people import Users
from tocsin.console.http.errors import ApiError
from tocsin.wire import names
from tocsin.wire.access_pb2 import Directory, User

# Each may do all that those before it may.
ROLES = ("viewer", "dispatcher", "supervisor", "administrator")
# A token with this role has none of those. It may use only the routes that are `for_display`.
DISPLAY = "display"
MAX_CHECKED = 5000
_SESSION, _TOKEN = "tcs", "tct"
# A page cannot set headers on a WebSocket, and a token in the address would end up in logs.
_PROTOCOL = "bearer."


class Principal(NamedTuple):
    kind: str  # This is "town", "token" or "session".
    name: str
    role: str
    id: str = ""  # This is the id of the token or the session.
    station: str = ""  # A display's token is for this station.

    def may(self, role: str) -> bool:
        return self.role in ROLES and ROLES.index(self.role) >= ROLES.index(role)


TOWN = Principal("town", "", ROLES[-1])
PRINCIPAL = web.RequestKey("principal", Principal)


def bearer(request: web.Request) -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        token = request.headers.get("Sec-WebSocket-Protocol", "").partition(_PROTOCOL)[2]
    return token.strip()


def new_token() -> tuple[str, str, bytes]:
    """Gives a token's id, its whole text, and the digest that is stored."""
    token_id = secrets.token_hex(6)
    text = f"{_TOKEN}_{token_id}_{secrets.token_hex(24)}"
    return token_id, text, _digest(text)


class Bearers:
    def __init__(self, town_token: str, users: Users, session_life: float) -> None:
        self._town, self._users, self._life = _digest(town_token), users, session_life
        self._key = hmac.digest(town_token.encode(), b"sessions", "sha256")
        # Each token that has been checked against this directory has its bearer and its expiry.
        self._checked: dict[str, tuple[Principal, float]] = {}
        self._checked_against: Directory | None = None

    @property
    def directory(self) -> Directory:
        """Raises 503 until the users are known, since a 401 would sign a dispatcher out."""
        if self._users.directory is None:
            cause = f"this console has not yet learnt the users from {names.SYSTEM_MANAGER}"
            raise ApiError(503, "unavailable", cause)
        return self._users.directory

    def identify(self, text: str) -> Principal:
        """Remembers a good token until it expires, or until any user or token changes."""
        if self._users.directory is not self._checked_against or len(self._checked) > MAX_CHECKED:
            self._checked, self._checked_against = {}, self._users.directory
        known = self._checked.get(text)
        if known is None or known[1] <= time.time():
            known = self._checked[text] = self._check(text)
        return known[0]

    def _check(self, text: str) -> tuple[Principal, float]:
        digest, parts, found = _digest(text), text.split("_"), None
        if hmac.compare_digest(digest, self._town):
            return TOWN, math.inf
        if text.isascii() and (parts[0], len(parts)) == (_TOKEN, 3):
            token = self.directory.tokens.get(parts[1])
            if token and hmac.compare_digest(digest, token.digest):
                name = f"token:{token.name}"
                found = Principal("token", name, token.role, parts[1], token.station)
        elif text.isascii() and (parts[0], len(parts)) == (_SESSION, 5):
            found = self._session(*parts[1:])
        if found is None:
            raise ApiError(401, "unauthorized", "send a valid token as Authorization: Bearer TOKEN")
        return found, int(parts[3][:16], 16) if found.kind == "session" else math.inf

    def issue(self, name: str, session: str = "") -> tuple[str, int]:
        """Gives a session's token, and when it expires. A renewal keeps the session's id."""
        expires = int(time.time() + self._life)
        claims = name.encode().hex(), session or secrets.token_hex(6), f"{expires:x}"
        signature = self._sign(self.directory.users[name], *claims)
        return "_".join((_SESSION, *claims, signature)), expires

    def _session(self, named: str, session: str, expires: str, signature: str) -> Principal | None:
        try:
            name, left = bytes.fromhex(named).decode(), int(expires[:16], 16) - time.time()
        except ValueError:
            return None
        user = self.directory.users.get(name)
        if user is None or user.disabled or session in user.ended or left <= 0:
            return None
        if not hmac.compare_digest(signature, self._sign(user, named, session, expires)):
            return None
        return Principal("session", name, user.role, session)

    def _sign(self, user: User, *claims: str) -> str:
        """The password's hash is signed too, so that changing the password ends every session."""
        signed = "\n".join((*claims, user.password_hash, str(user.generation)))
        return hmac.digest(self._key, signed.encode(), "sha256").hex()


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()
