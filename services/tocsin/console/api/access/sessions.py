"""Signing in and out."""

from time import monotonic
from typing import Annotated, ClassVar, TypedDict

from aiohttp import web

from tocsin.console.api.access.users import (
    A_PASSWORD,
    PASSWORD_RULE,
    USER_NAME,
    NewPassword,
    Role,
    change_account,
)
from tocsin.console.api.times import time
from tocsin.console.http.access import origins
from tocsin.console.http.access.outcomes import Outcome
from tocsin.console.http.access.passwords import MOST_CHARS
from tocsin.console.http.access.principals import PRINCIPAL, Principal
from tocsin.console.http.access.throttles import Guesses
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import PUBLIC, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import Body, field, only_if
from tocsin.wire.access_pb2 import AccountChange

_Password = Annotated[str, only_if(lambda text: len(text) <= MOST_CHARS)]
_AS_TEXT = f"the password must be text of at most {MOST_CHARS} characters"
_THROTTLED = {"429 throttled": "There have been too many wrong passwords. See `Retry-After`."}


class ConsolesJson(TypedDict):
    town: str
    urls: list[str]


class SessionJson(TypedDict):
    token: str
    name: str
    role: Role
    expires: Time


class BearerJson(TypedDict):
    kind: Annotated[str, OneOf(("town", "token", "session"))]
    name: str | None
    role: Role


class SignInBody(Body):
    name: str = field("The user's name, in any letter case.")
    password: _Password = field("The user's password.", refusal=_AS_TEXT)


class OldPasswordBody(Body):
    ignored: ClassVar[tuple[str, ...]] = ("new",)

    old: _Password = field("The present password.", refusal=_AS_TEXT)


class PasswordChangeBody(OldPasswordBody):
    ignored = ()

    new: NewPassword = field(A_PASSWORD, refusal=PASSWORD_RULE)


def _find_session(_: Gateway, request: web.Request) -> Principal:
    if (who := request[PRINCIPAL]).kind != "session":
        raise ApiError(409, "no_session", "this is a token, and not a user's session")
    return who


async def _prove_session(gateway: Gateway, request: web.Request) -> Principal:
    """The present password is checked, and the guess is counted, whatever the new one is."""
    who, body = _find_session(gateway, request), await OldPasswordBody.read(gateway, request)
    if not await gateway.shared(SessionRoutes).is_password(request, who.name, body.old):
        raise ApiError(403, "forbidden", "the present password is wrong")
    return who


_NO_SESSION = {"409 no_session": "You sent an API token, and not a user's session."}
_WRONG = {"403 forbidden": "The present password is wrong."}
_Session = Annotated[Principal, Find(_find_session, _NO_SESSION)]
_ProvenSession = Annotated[Principal, Find(_prove_session, _NO_SESSION | _WRONG | _THROTTLED)]


class SessionRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._bearers, self._passwords = gateway.bearers, gateway.passwords
        self._guesses = Guesses(monotonic, len(self.plan.consoles))

    @route("GET /consoles", PUBLIC, "Get the town's name, and where browsers find its consoles.")
    async def consoles(self, request: web.Request) -> ConsolesJson:
        urls = origins.consoles(self.gateway.shell.settings.front, request)
        return {"town": self.plan.name, "urls": urls}

    @route(
        "POST /session",
        PUBLIC,
        "Sign in. The session's token works at every console, and lasts for `session_life`.",
        errors={"401 unauthorized": "The name or the password is wrong.", **_THROTTLED},
    )
    async def sign_in(self, request: web.Request, body: SignInBody) -> SessionJson:
        name = body.name.strip().lower()
        name = name if USER_NAME.fullmatch(name) else ""
        matched = await self.is_password(request, name, body.password)
        # A name that is nobody's is not logged, as it is often a password in the wrong field.
        known = name if name in self._bearers.directory.users else ""
        self.gateway.log_outcome(request, Outcome(200 if matched else 401), user=known)
        if not matched:
            raise ApiError(401, "unauthorized", "the name or the password is wrong")
        return self._issued(name)

    @route("GET /session", VIEWER, "Get your own kind of sign-in, name and role.", urgent=True)
    async def whoami(self, request: web.Request) -> BearerJson:
        who = request[PRINCIPAL]
        return {"kind": who.kind, "name": who.name or None, "role": who.role}

    @route("DELETE /session", VIEWER, "Sign out.")
    async def sign_out(self, request: web.Request, who: _Session) -> None:
        change = AccountChange(action="sign_out", name=who.name, session=who.id)
        await change_account(self.gateway, request, change)

    @route("POST /session/renew", VIEWER, "Get a token for this session that expires later.")
    async def renew(self, _: Body, who: _Session) -> SessionJson:
        return self._issued(who.name, who.id)

    @route(
        "POST /session/password",
        VIEWER,
        "Change one's own password. That ends the user's sessions, and the answer has a new token.",
    )
    async def change_password(
        self, request: web.Request, who: _ProvenSession, body: PasswordChangeBody
    ) -> SessionJson:
        change = AccountChange(action="edit_user", name=who.name)
        change.password_hash = await self._passwords.hash(body.new)
        await change_account(self.gateway, request, change)
        return self._issued(who.name, who.id)

    async def is_password(self, request: web.Request, name: str, password: str) -> bool:
        address, before = self.gateway.address(request), self._hash_of(name)
        self._guesses.attempt(address, name)
        if await self._passwords.matches(before, password) and before == self._hash_of(name):
            self._guesses.succeeded(address, name)
            return True
        return False

    def _hash_of(self, name: str) -> str | None:
        user = self._bearers.directory.users.get(name)
        return user.password_hash if user and not user.disabled else None

    def _issued(self, name: str, session: str = "") -> SessionJson:
        if not self._hash_of(name):
            raise ApiError(401, "unauthorized", "this user has just been removed or disabled")
        token, expires = self._bearers.issue(name, session)
        role = self._bearers.directory.users[name].role
        return {"token": token, "name": name, "role": role, "expires": time(expires)}
