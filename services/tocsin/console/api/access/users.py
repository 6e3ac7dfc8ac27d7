"""Users and API tokens."""

import re
from typing import Annotated, TypedDict

from aiohttp import web

from tocsin.console.api.database_client import command
from tocsin.console.api.times import timestamp
from tocsin.console.http.access.passwords import LEAST_CHARS, MOST_CHARS
from tocsin.console.http.access.principals import DISPLAY, ROLES, new_token
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway, check_again, read_user
from tocsin.console.http.routing import ADMIN, Find, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import Body, field, only_if
from tocsin.plan.keys.text import has_controls
from tocsin.wire.access_pb2 import AccountChange, ApiToken

USER_NAME = re.compile(r"[^\W_][\w.@-]{0,39}")
MAX_TOKEN_NAME_CHARS = 60
PASSWORD_RULE = f"a password has {LEAST_CHARS} to {MOST_CHARS} characters"
_NAME_RULE = "a name has up to 40 letters and digits, and within them . _ @ or -"

Role = Annotated[str, OneOf(ROLES)]
TokenRole = Annotated[str, OneOf((*ROLES, DISPLAY))]
NewPassword = Annotated[str, only_if(lambda text: LEAST_CHARS <= len(text) <= MOST_CHARS)]
A_PASSWORD = f"The new password, of {LEAST_CHARS} to {MOST_CHARS} characters."


class UserJson(TypedDict):
    name: str
    role: Role
    disabled: bool
    created: Time


class TokenJson(TypedDict):
    id: str
    name: str
    role: TokenRole
    station: Annotated[str | None, "The station that a `display` token is for."]
    created: Time
    by: str | None


class NewTokenJson(TokenJson):
    token: str


class NewUserBody(Body):
    name: Annotated[str, only_if(lambda name: USER_NAME.fullmatch(name.lower()))] = field(
        "Up to 40 letters and digits, and within them `.`, `_`, `@` or `-`. It is kept in lower "
        "case.",
        refusal=_NAME_RULE,
    )
    role: Role = field("The user's role.")
    password: NewPassword = field(A_PASSWORD, refusal=PASSWORD_RULE)


class UserEditBody(Body):
    role: Role = field("The user's role.", "")
    disabled: bool = field("Whether the user is barred from signing in.", False)
    password: NewPassword = field(A_PASSWORD, "", refusal=PASSWORD_RULE)


def _is_token_name(name: str) -> bool:
    return 0 < len(name.strip()) <= MAX_TOKEN_NAME_CHARS and not has_controls(name)


class NewTokenBody(Body):
    name: Annotated[str, only_if(_is_token_name)] = field(
        f"What the token is for, in at most {MAX_TOKEN_NAME_CHARS} characters.",
        refusal=f"name must say what it is for, in at most {MAX_TOKEN_NAME_CHARS} characters",
    )
    role: TokenRole = field("The token's role.")
    station: str = field("With the role `display`, the station whose display it opens.", "")


def _find_name(_: Gateway, request: web.Request) -> str:
    if not USER_NAME.fullmatch(name := request.match_info["name"].lower()):
        raise ApiError(404, "no_such_user", "there is no such user")
    return name


_NamedUser = Annotated[str, Find(_find_name, {"404 no_such_user": "There is no such user."})]


class UserRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._bearers, self._passwords = gateway.bearers, gateway.passwords

    @route("GET /users", ADMIN, "List the users.")
    async def users(self) -> list[UserJson]:
        return list(map(self._user, sorted(self._bearers.directory.users)))

    @route("POST /users", ADMIN, "Add a user. A town has at most 500.")
    async def add(self, request: web.Request, body: NewUserBody) -> UserJson:
        change = AccountChange(action="add_user", name=body.name.lower(), role=body.role)
        change.password_hash = await self._passwords.hash(body.password)
        await change_account(self.gateway, request, change)
        return self._user(change.name)

    @route(
        "PATCH /users/{name}",
        ADMIN,
        "Change a user. A new password ends the user's sessions, and so does being disabled.",
        keys_first=True,
    )
    async def edit(self, request: web.Request, user: _NamedUser, body: UserEditBody) -> UserJson:
        change = AccountChange(action="edit_user", name=user)
        if body.has("role"):
            change.role = body.role
        if body.has("disabled"):
            change.disabled = body.disabled
        if body.has("password"):
            change.password_hash = await self._passwords.hash(body.password)
        await change_account(self.gateway, request, change)
        return self._user(user)

    @route("DELETE /users/{name}", ADMIN, "Remove a user.")
    async def remove(self, request: web.Request, user: _NamedUser) -> None:
        await change_account(self.gateway, request, AccountChange(action="remove_user", name=user))

    @route("POST /users/{name}/sign-out", ADMIN, "End all of a user's sessions.")
    async def sign_out(self, request: web.Request, _: Body, user: _NamedUser) -> None:
        await change_account(self.gateway, request, AccountChange(action="sign_out", name=user))

    @route("GET /tokens", ADMIN, "List the API tokens, oldest first.")
    async def tokens(self) -> list[TokenJson]:
        tokens = sorted(self._bearers.directory.tokens.items(), key=lambda t: t[1].created_ms)
        return [_token(*each) for each in tokens]

    @route(
        "POST /tokens",
        ADMIN,
        "Make an API token. Only this answer shows it, since only its SHA-256 is kept. A town has "
        "at most 500. A `display` token opens `station.html#STATION.TOKEN`, and can do "
        "nothing else.",
        errors={"404 no_such_station": "The plan has no such station."},
    )
    async def add_token(self, request: web.Request, body: NewTokenBody) -> NewTokenJson:
        if (body.role == DISPLAY) != bool(body.station):
            raise bad_request(f"station must be given with the role {DISPLAY}, and with no other")
        if body.station and all(each.name != body.station for each in self.plan.alerting.stations):
            raise ApiError(404, "no_such_station", "the plan has no such station")
        token_id, text, digest = new_token()
        token = ApiToken(name=body.name.strip(), role=body.role, digest=digest)
        token.station = body.station
        change = AccountChange(action="add_token", name=token_id, token=token)
        await change_account(self.gateway, request, change)
        stored = self._bearers.directory.tokens.get(token_id) or token
        return {**_token(token_id, stored), "token": text}

    @route(
        "DELETE /tokens/{id}",
        ADMIN,
        "Revoke an API token.",
        errors={"404 no_such_token": "There is no such token."},
    )
    async def revoke(self, request: web.Request, id: str) -> None:
        if not re.fullmatch("[0-9a-f]{12}", id):
            raise ApiError(404, "no_such_token", "there is no such token")
        await change_account(self.gateway, request, AccountChange(action="revoke_token", name=id))

    def _user(self, name: str) -> UserJson:
        if (user := self._bearers.directory.users.get(name)) is None:
            raise ApiError(503, "unconfirmed", "it is stored, but this console has yet to see it")
        created = timestamp(user.created_ms)
        return {"name": name, "role": user.role, "disabled": user.disabled, "created": created}


async def change_account(gateway: Gateway, request: web.Request, change: AccountChange) -> None:
    check_again(request)  # A password may have waited to be hashed.
    change.by = read_user(request)
    await command(gateway, change, gateway.core.users.master)


def _token(token_id: str, token: ApiToken) -> TokenJson:
    return {
        "id": token_id,
        "name": token.name,
        "role": token.role,
        "station": token.station or None,
        "created": timestamp(token.created_ms),
        "by": token.by or None,
    }
