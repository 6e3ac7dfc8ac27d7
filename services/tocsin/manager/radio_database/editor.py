"""Everything that changes the radio database: commands, expiries, restores and a new plan."""

from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

from tocsin.manager.histories.audit import AuditTrail
from tocsin.manager.radio_database.changes import Draft
from tocsin.manager.radio_database.database import Database
from tocsin.plan.database import edits
from tocsin.plan.database.errors import PersonalityError, SettingError
from tocsin.plan.database.subscriber_json import to_json
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.wire.manager_pb2 import AuditEvent, Change, Entry, RestorePart

# At most this many entries are reviewed or expired in one turn, so that heartbeats go on.
AT_ONCE = 200
PAUSE_SECONDS = 0.005
_TIE_ACTIONS = {"replace": "activate", "delete": "deactivate"}


def _as_refusal(error: RefusedError | SettingError) -> RefusedError:
    if isinstance(error, RefusedError):
        return error
    code = "personality" if isinstance(error, PersonalityError) else "bad_request"
    # The cause may quote a lone surrogate from the request, which no message could carry.
    return RefusedError(code, str(error).encode(errors="replace").decode())


@dataclass
class _Restore:
    id: str
    entries: list[Entry] = field(default_factory=list)


class Editor:
    def __init__(self, io: Io, database: Database, audit: AuditTrail) -> None:
        self._io, self._database, self._audit = io, database, audit
        self._restore: _Restore | None = None
        self._commands = io.metrics.counter(
            "tocsin_database_commands_total",
            "Changes and parts of a restore that were asked for, by result",
            "result",
            ("done", "refused"),
        )
        kinds: tuple[type[Any], ...] = Change, RestorePart
        self._replies = {kind: Replies.only_if_stored(io, kind, self._obey) for kind in kinds}

    def start(self) -> None:
        # Sites come first, so that an edit that has ceased to fit is never served.
        self._review(sorted(self._database.edited, key=lambda key: ("site" not in key, key)))
        self._expire()
        self._io.every("expiry", self._io.timers.retry, self._expire)

    def _obey(self, command: Change | RestorePart) -> None:
        event = AuditEvent(console=self._replies[type(command)].asker, by=command.by)
        try:
            if isinstance(command, Change):
                self._change(command, event)
            else:
                self._gather(command, event)
        except (RefusedError, SettingError) as error:
            self._commands.inc("refused")
            raise _as_refusal(error) from error
        self._commands.inc("done")

    def _change(self, change: Change, event: AuditEvent) -> None:
        database = self._database
        entry = Draft(self._io.plan, database, change, self._io.wall_ms).made()
        if edits.is_edited(entry) and entry.edit.key not in database.edited:
            if len(database.edited) >= edits.MAX_EDITS:
                cause = f"{edits.MAX_EDITS:,} edits stand; export the lists into the plan"
                raise RefusedError("full", cause)
            if change.noun in edits.TIES and len(database.ties) >= edits.MAX_TIES:
                cause = f"{edits.MAX_TIES} patches, simulselects and regroupings are active"
                raise RefusedError("full", cause)
        if change.noun in edits.TIES:
            event.action = _TIE_ACTIONS.get(change.action, change.action)
        else:
            event.action = "edit" if change.action == "replace" else change.action
        if change.temporary and entry.HasField("temporary"):
            event.temporary.CopyFrom(entry.temporary)
        self._store(entry, event)

    def _review(self, keys: list[str], start: int = 0) -> None:
        """Check each edit against the plan, which may have changed since the edit was made."""
        end = start + AT_ONCE
        for key in keys[start:end]:
            entry = self._database.entry(key)
            edits.settle(self._io.plan, entry)
            self._store(entry, AuditEvent(action="replan"))
            self._database.check_conflict(entry)
        if end < len(keys):
            self._io.after("review", PAUSE_SECONDS, partial(self._review, keys, end))

    def _expire(self) -> None:
        now = self._io.wall_ms
        due = (key for key, until in self._database.deadlines.items() if until <= now)
        for key in list(islice(due, AT_ONCE)):
            entry = self._database.entry(key)
            self._end_temporary(entry)
            self._store(entry, AuditEvent(action="expire"))

    def _end_temporary(self, entry: Entry) -> None:
        entry.ClearField("temporary")
        if edits.subject(entry)[0] in edits.TIES:
            entry.ClearField("lasting")
        edits.settle(self._io.plan, entry)

    def _store(self, entry: Entry, event: AuditEvent) -> None:
        old = self._database.entry(entry.edit.key)
        if entry == old:
            return
        if event.console:
            entry.at_ms, entry.by = self._io.wall_ms, event.by or event.console
        noun, number = edits.subject(old if edits.is_edited(old) else entry)
        event.subject = f"{noun}/{number}"
        self._database.put(entry)
        self._audit.record(event, self._shown(old), self._shown(entry))

    def _shown(self, entry: Entry) -> object:
        noun, number = edits.subject(entry)
        if noun not in edits.KINDS:
            return edits.edit_json(noun, entry.edit)
        known = edits.subscriber(self._io.plan, noun, number, entry.edit)
        return to_json(known) if known else None

    def _gather(self, part: RestorePart, event: AuditEvent) -> None:
        """The console has checked the whole backup. A later restore displaces an unfinished one."""
        io = self._io
        if not part.offset:
            self._restore = _Restore(part.restore)
        restore = self._restore
        if not restore or (restore.id, len(restore.entries)) != (part.restore, part.offset):
            raise RefusedError("interrupted", "the restore was interrupted, and changed nothing")
        if part.offset + len(part.entries) > edits.MAX_EDITS:
            raise RefusedError("full", f"a backup has at most {edits.MAX_EDITS:,} entries")
        for entry in part.entries:
            if 0 < entry.temporary.until_ms <= self._io.wall_ms:
                self._end_temporary(entry)
            else:
                edits.settle(io.plan, entry)
            restore.entries.append(entry)
        io.after("restore", 2 * io.timers.confirm, partial(setattr, self, "_restore", None))
        if part.last:
            before, self._restore = {"edits": len(self._database.edited)}, None
            self._database.replace(filter(edits.is_edited, restore.entries))
            event.action, event.subject = "restore", "database"
            self._audit.record(event, before, {"edits": len(self._database.edited)})
            self._review(list(self._database.entries))
