"""Users and API tokens, and the log of what they did."""

from collections.abc import Mapping
from functools import partial

from tocsin.clients.following import is_blank
from tocsin.manager.histories.audit import AuditTrail
from tocsin.plan.limits import MAX_TOKENS, MAX_USERS
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.wire import access_pb2 as pb
from tocsin.wire import names
from tocsin.wire.lines import ITEM
from tocsin.wire.manager_pb2 import AuditEvent
from tocsin.wire.runtime_pb2 import Done, WentBack

# At most this many of a user's ended sessions are listed. Beyond that, all the user's sessions are
# ended, which needs no list.
MAX_ENDED = 50
_KEY = "directory"


class Accounts:
    def __init__(self, io: Io, audit: AuditTrail) -> None:
        self._io, self._audit = io, audit
        self._directory = pb.Directory()
        self._feed = Feed(io, names.ACCOUNTS_TOPIC, quiet=True)
        self._changes = Replies.only_if_stored(io, pb.AccountChange, self._change, self._feed)
        self._copies = [
            View(io, console, pb.Directory, lambda *_: None, names.ACCOUNTS_TOPIC)
            for console in io.plan.consoles
        ]
        # While the consoles are asked for a later copy, this is the version that it must beat.
        self._old_version: int | None = None
        io.on_went_back(self._went_back)
        io.on(pb.Accesses, self._on_accesses)
        # These records come from commands that were keyed on a telephone.
        io.take(pb.Access, partial(io.append, names.ACCESS_BOOK))

    def start(self, state: Mapping[str, bytes]) -> None:
        self._directory = pb.Directory.FromString(state.get(_KEY, b""))
        # The version is never 0, because a status treats an empty item as absent.
        self._directory.version = self._directory.version or 1
        self._feed.set(ITEM, self._directory.SerializeToString(deterministic=True))

    def flush(self) -> None:
        if self._old_version is not None:
            if all(view.epoch for view in self._copies):
                self._settle()
        elif is_blank(self._directory):
            self._adopt(self._directory.version)
        self._feed.flush()

    def _went_back(self, _: WentBack) -> None:
        """A running console still knows who was removed since, so it is not shown these users."""
        self._old_version = self._directory.version
        self._end_sessions()
        self._feed.set(ITEM, None)
        self._io.after("accounts", self._io.timers.heartbeat, self._settle)

    def _settle(self) -> None:
        if (old := self._old_version) is not None:
            self._old_version = None
            self._adopt(old)
            self._feed.set(ITEM, self._directory.SerializeToString(deterministic=True))

    def _adopt(self, version: int) -> None:
        copies = ((view.items[ITEM], view.owner) for view in self._copies if ITEM in view.items)
        latest, console = max(copies, key=lambda each: each[0].version, default=(None, ""))
        if latest and latest.version > version:
            before = {"users": len(self._directory.users)}
            self._directory.CopyFrom(latest)
            self._end_sessions()
            event = AuditEvent(console=console, action="restore", subject="users")
            self._audit.record(event, before, {"users": len(latest.users)})

    def _end_sessions(self) -> None:
        """The clock gives a generation that none of the lost changes can have reached."""
        for user in self._directory.users.values():
            user.generation = max(user.generation + 1, int(self._io.wall)) % 2**32
            user.ended.clear()
        if not is_blank(self._directory):
            self._save()

    def _save(self) -> None:
        directory = self._directory
        directory.version = max(directory.version + 1, self._io.wall_ms)
        self._io.put(_KEY, body := directory.SerializeToString(deterministic=True))
        self._feed.set(ITEM, body)

    def _on_accesses(self, console: str, batch: pb.Accesses) -> None:
        for entry in batch.entries:
            self._io.append(names.ACCESS_BOOK, entry.id, entry)
        self._io.acknowledge(console, Done(request=batch.request))

    def _change(self, change: pb.AccountChange) -> None:
        self._settle()
        noun = "token" if "token" in change.action else "user"
        before = self._shown(noun, change.name)
        (self._change_token if noun == "token" else self._change_user)(change)
        self._save()
        if (after := self._shown(noun, change.name)) and change.password_hash:
            after["password"] = "set"
        if before != after:
            console, subject = self._changes.asker, f"{noun}/{change.name}"
            event = AuditEvent(console=console, by=change.by, action=change.action, subject=subject)
            self._audit.record(event, before, after)

    def _change_token(self, change: pb.AccountChange) -> None:
        tokens = self._directory.tokens
        if change.action == "add_token":
            if len(tokens) >= MAX_TOKENS:
                raise RefusedError("full", f"a town has at most {MAX_TOKENS} tokens")
            change.token.created_ms, change.token.by = self._io.wall_ms, change.by
            tokens[change.name].CopyFrom(change.token)
        elif change.name in tokens:
            del tokens[change.name]
        else:
            raise RefusedError("no_such_token", "there is no such token")

    def _change_user(self, change: pb.AccountChange) -> None:
        users, name = self._directory.users, change.name
        if change.action == "add_user":
            if name in users and users[name].password_hash != change.password_hash:
                raise RefusedError("in_use", f"there is already a user named {name}")
            if name not in users and len(users) >= MAX_USERS:
                raise RefusedError("full", f"a town has at most {MAX_USERS} users")
            users[name].created_ms = self._io.wall_ms
        elif name not in users:
            raise RefusedError("no_such_user", "there is no such user")
        user = users[name]
        if change.action == "remove_user":
            del users[name]
        elif change.action == "sign_out":
            self._sign_out(user, change.session)
        else:
            user.role = change.role or user.role
            user.password_hash = change.password_hash or user.password_hash
            if change.HasField("disabled"):
                user.disabled = change.disabled
                user.generation += change.disabled

    def _sign_out(self, user: pb.User, session: str) -> None:
        for over in [each for each, until in user.ended.items() if until < self._io.wall_ms]:
            del user.ended[over]
        if session and len(user.ended) < MAX_ENDED:
            # The session is listed for twice its lifetime, as a console may have renewed it by a
            # clock that is ahead.
            user.ended[session] = self._io.wall_ms + int(2000 * self._io.timers.session_life)
        else:
            user.generation += 1
            user.ended.clear()

    def _shown(self, noun: str, name: str) -> dict[str, object] | None:
        directory = self._directory
        if noun == "token":
            token = directory.tokens.get(name)
            station = {"station": token.station} if token and token.station else {}
            return {"name": token.name, "role": token.role, **station} if token else None
        user = directory.users.get(name)
        return {"role": user.role, "disabled": user.disabled} if user else None
