"""Users and API tokens."""

import re

from aiohttp import web

from tocsin.console import present
from tocsin.console.access.passwords import Passwords
from tocsin.console.access.principals import ROLES, new_token
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, check_again, read_body, read_user
from tocsin.console.mirror import command
from tocsin.plan.forms import has_controls
from tocsin.wire.access_pb2 import AccountChange, ApiToken

USER_NAME = re.compile(r"[^\W_][\w.@-]{0,39}")
MAX_TOKEN_NAME_CHARS = 60


class UserRoutes:
    def __init__(self, gateway: Gateway, passwords: Passwords) -> None:
        self._gateway, self._bearers, self._passwords = gateway, gateway.bearers, passwords

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/users", self.users),
            web.post(f"{API}/users", self.add),
            web.patch(f"{API}/users/{{name}}", self.edit),
            web.delete(f"{API}/users/{{name}}", self.remove),
            web.post(f"{API}/users/{{name}}/sign-out", self.sign_out),
            web.get(f"{API}/tokens", self.tokens),
            web.post(f"{API}/tokens", self.add_token),
            web.delete(f"{API}/tokens/{{id}}", self.revoke),
        ]

    async def users(self, _: web.Request) -> web.Response:
        return web.json_response(list(map(self._user, sorted(self._bearers.directory.users))))

    async def add(self, request: web.Request) -> web.Response:
        body = await read_body(request, "name", "role", "password")
        if not isinstance(name := body.get("name"), str) or not USER_NAME.fullmatch(name.lower()):
            raise bad_request("a name has up to 40 letters and digits, and within them . _ @ or -")
        change = AccountChange(action="add_user", name=name.lower(), role=_role(body))
        change.password_hash = await self._passwords.hash(body.get("password"))
        await change_account(self._gateway, request, change)
        return web.json_response(self._user(change.name))

    async def edit(self, request: web.Request) -> web.Response:
        body = await read_body(request, "role", "password", "disabled")
        change = AccountChange(action="edit_user", name=_name(request))
        if "role" in body:
            change.role = _role(body)
        if "disabled" in body:
            if not isinstance(disabled := body["disabled"], bool):
                raise bad_request("disabled must be true or false")
            change.disabled = disabled
        if "password" in body:
            change.password_hash = await self._passwords.hash(body["password"])
        await change_account(self._gateway, request, change)
        return web.json_response(self._user(change.name))

    async def remove(self, request: web.Request) -> web.Response:
        change = AccountChange(action="remove_user", name=_name(request))
        await change_account(self._gateway, request, change)
        return web.json_response({})

    async def sign_out(self, request: web.Request) -> web.Response:
        await read_body(request)
        change = AccountChange(action="sign_out", name=_name(request))
        await change_account(self._gateway, request, change)
        return web.json_response({})

    async def tokens(self, _: web.Request) -> web.Response:
        tokens = sorted(self._bearers.directory.tokens.items(), key=lambda t: t[1].created_ms)
        return web.json_response([_token(*each) for each in tokens])

    async def add_token(self, request: web.Request) -> web.Response:
        body, most = await read_body(request, "name", "role"), MAX_TOKEN_NAME_CHARS
        name = body.get("name")
        if not isinstance(name, str) or not 0 < len(name.strip()) <= most or has_controls(name):
            raise bad_request(f"name must say what it is for, in at most {most} characters")
        token_id, text, digest = new_token()
        token = ApiToken(name=name.strip(), role=_role(body), digest=digest)
        change = AccountChange(action="add_token", name=token_id, token=token)
        await change_account(self._gateway, request, change)
        stored = self._bearers.directory.tokens.get(token_id) or token
        return web.json_response(_token(token_id, stored) | {"token": text})

    async def revoke(self, request: web.Request) -> web.Response:
        if not re.fullmatch("[0-9a-f]{12}", token_id := request.match_info["id"]):
            raise ApiError(404, "no_such_token", "there is no such token")
        change = AccountChange(action="revoke_token", name=token_id)
        await change_account(self._gateway, request, change)
        return web.json_response({})

    def _user(self, name: str) -> present.Json:
        if (user := self._bearers.directory.users.get(name)) is None:
            raise ApiError(503, "unconfirmed", "it is stored, but this console has yet to see it")
        created = present.moment(user.created_ms)
        return {"name": name, "role": user.role, "disabled": user.disabled, "created": created}


async def change_account(gateway: Gateway, request: web.Request, change: AccountChange) -> None:
    check_again(request)  # a password may have waited to be hashed
    change.by = read_user(request)
    await command(gateway, change, gateway.desk.roll.master)


def _name(request: web.Request) -> str:
    if not USER_NAME.fullmatch(name := request.match_info["name"].lower()):
        raise ApiError(404, "no_such_user", "there is no such user")
    return name


def _role(body: dict[str, object]) -> str:
    if (role := body.get("role")) not in ROLES:
        raise bad_request(f"role must be one of {', '.join(ROLES)}")
    return str(role)


def _token(token_id: str, token: ApiToken) -> present.Json:
    made = {"created": present.moment(token.created_ms), "by": token.by or None}
    return {"id": token_id, "name": token.name, "role": token.role, **made}
