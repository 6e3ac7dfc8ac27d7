"""Signing in and out."""

import time

from aiohttp import web

from tocsin.console import present
from tocsin.console.access import origins
from tocsin.console.access.passwords import MOST_CHARS, Passwords
from tocsin.console.access.principals import PRINCIPAL, Principal
from tocsin.console.access.throttles import Guesses
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes.users import USER_NAME, change_account
from tocsin.wire.access_pb2 import AccountChange


class SessionRoutes:
    def __init__(self, gateway: Gateway, passwords: Passwords) -> None:
        self._gateway, self._bearers, self._passwords = gateway, gateway.bearers, passwords
        self._guesses = Guesses(time.monotonic)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/consoles", self.consoles),
            web.post(f"{API}/session", self.sign_in),
            web.get(f"{API}/session", self.whoami),
            web.delete(f"{API}/session", self.sign_out),
            web.post(f"{API}/session/renew", self.renew),
            web.post(f"{API}/session/password", self.change_password),
        ]

    async def consoles(self, request: web.Request) -> web.Response:
        urls = origins.consoles(self._gateway.shell.settings.front, request)
        return web.json_response({"town": self._gateway.plan.name, "urls": urls})

    async def sign_in(self, request: web.Request) -> web.Response:
        body = await read_body(request, "name", "password")
        if not isinstance(name := body.get("name"), str):
            raise bad_request("name must be text")
        name = name.strip().lower()
        name = name if USER_NAME.fullmatch(name) else ""
        matched = await self._check(request, name, body.get("password"))
        # A name that is nobody's is not logged, as it is often a password in the wrong field.
        known = name if name in self._bearers.directory.users else ""
        self._gateway.log_access(request, known, 200 if matched else 401)
        if not matched:
            raise ApiError(401, "unauthorized", "the name or the password is wrong")
        return self._issued(name)

    async def whoami(self, request: web.Request) -> web.Response:
        who = request[PRINCIPAL]
        return web.json_response({"kind": who.kind, "name": who.name or None, "role": who.role})

    async def sign_out(self, request: web.Request) -> web.Response:
        who = _session(request)
        change = AccountChange(action="sign_out", name=who.name, session=who.id)
        await change_account(self._gateway, request, change)
        return web.json_response({})

    async def renew(self, request: web.Request) -> web.Response:
        await read_body(request)
        who = _session(request)
        return self._issued(who.name, who.id)

    async def change_password(self, request: web.Request) -> web.Response:
        who, body = _session(request), await read_body(request, "old", "new")
        if not await self._check(request, who.name, body.get("old")):
            raise ApiError(403, "forbidden", "the present password is wrong")
        change = AccountChange(action="edit_user", name=who.name)
        change.password_hash = await self._passwords.hash(body.get("new"))
        await change_account(self._gateway, request, change)
        return self._issued(who.name, who.id)

    async def _check(self, request: web.Request, name: str, password: object) -> bool:
        if not isinstance(password, str) or len(password) > MOST_CHARS:
            raise bad_request(f"the password must be text of at most {MOST_CHARS} characters")
        address, before = self._gateway.address(request), self._hash_of(name)
        self._guesses.attempt(address, name)
        if await self._passwords.matches(before, password) and before == self._hash_of(name):
            self._guesses.succeeded(address, name)
            return True
        return False

    def _hash_of(self, name: str) -> str | None:
        user = self._bearers.directory.users.get(name)
        return user.password_hash if user and not user.disabled else None

    def _issued(self, name: str, session: str = "") -> web.Response:
        if not self._hash_of(name):
            raise ApiError(401, "unauthorized", "this user has just been removed or disabled")
        token, expires = self._bearers.issue(name, session)
        role = self._bearers.directory.users[name].role
        answer = {"token": token, "name": name, "role": role, "expires": present.time(expires)}
        return web.json_response(answer)


def _session(request: web.Request) -> Principal:
    if (who := request[PRINCIPAL]).kind != "session":
        raise ApiError(409, "no_session", "this is a token, and not a user's session")
    return who
