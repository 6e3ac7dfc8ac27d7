"""The format of a backup, which has every entry of the radio database that has been edited."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AwareDatetime, Field, ValidationError

from tocsin.console.api.history import temporary_json
from tocsin.console.api.times import moment
from tocsin.plan.activity.periods import LATEST_MS
from tocsin.plan.database import edits
from tocsin.plan.database.edits import KINDS, TIES, Json, dumps
from tocsin.plan.database.errors import SettingError, refusal
from tocsin.plan.database.messages import pack, pack_partitions
from tocsin.plan.database.patch_json import claims, read_tie
from tocsin.plan.database.subscriber_json import from_json
from tocsin.plan.keys.json_schema import StrictModel
from tocsin.plan.keys.text import one_line
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.subscribers import Group
from tocsin.wire.database_pb2 import Edit
from tocsin.wire.manager_pb2 import Entry, Temporary

FORMAT = "tocsin-radio-database"
VERSION = 1
MAX_ENTRY_BYTES = 100_000

_Time = Annotated[AwareDatetime, Field(strict=False)]


class _Temporary(StrictModel):
    changes: Json
    for_seconds: Annotated[float, Field(gt=0, le=edits.MAX_TEMPORARY_SECONDS)] | None = None
    until: _Time | None = None


class _Entry(StrictModel):
    kind: Literal["unit", "group", "site", "patch", "simulselect", "regrouping"]
    id: int
    edit: Json | None = None
    deleted: bool = False
    plan_when_edited: Json | None = None
    temporary: _Temporary | None = None
    misfit: bool = False  # The edit already did not fit the plan when it was backed up.
    changed_at: _Time | None = None
    changed_by: Annotated[str, Field(max_length=100), AfterValidator(one_line)] = ""


def write_entry(entry: Entry) -> Json:
    noun, number = edits.subject(entry)
    row = {
        "edit": edits.edit_json(noun, entry.lasting),
        "deleted": entry.lasting.deleted,
        "plan_when_edited": edits.edit_json(noun, entry.base),
        "temporary": temporary_json(entry),
        "misfit": bool(entry.misfit),
        "changed_at": moment(entry.at_ms),
        "changed_by": entry.by,
    }
    return {"kind": noun, "id": number} | {key: value for key, value in row.items() if value}


def rows_of(backup: Json) -> list[Any]:
    if backup.get("format") != FORMAT:
        raise SettingError("this is not a backup of a Tocsin radio database")
    version, rows = backup.get("version"), backup.get("entries")
    if type(version) is not int or version != VERSION:
        raise SettingError(
            f"the backup has version {str(version)[:20]!r}; this Tocsin reads {VERSION}"
        )
    if not isinstance(rows, list) or len(rows) > edits.MAX_EDITS:
        raise SettingError(f"entries must be a list of at most {edits.MAX_EDITS:,}")
    return rows


class BackupReader:
    """Checks each entry as a live change is checked, and against those before it."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.entries: dict[str, Entry] = {}
        self._ties = 0
        self._claimed: set[str] = set()

    def add(self, row: object) -> None:
        where = f"entry {len(self.entries) + 1}"
        try:
            try:
                form = _Entry.model_validate(row)
            except ValidationError as invalid:
                fields = _Entry.model_fields, _Temporary.model_fields
                raise refusal(invalid, lambda names: fields[bool(names)]) from None
            where += f" ({form.kind} {str(form.id)[:20]})"
            self._check(form, _entry(form))
        except SettingError as error:
            raise SettingError(f"{where}: {error}") from None

    def _check(self, form: _Entry, entry: Entry) -> None:
        if entry.edit.key in self.entries:
            raise SettingError("an earlier entry has this id")
        if entry.ByteSize() > MAX_ENTRY_BYTES:
            raise SettingError("it is too large")
        edits.settle(self._plan, entry)
        if entry.misfit and not form.misfit:
            raise SettingError(entry.misfit)
        if form.kind in TIES:
            if shared := self._claimed & claims(entry.lasting):
                raise SettingError(f"{min(shared)} is already in another {form.kind}")
            self._claimed |= claims(entry.lasting)
            self._ties += 1
            if self._ties > edits.MAX_TIES:
                raise SettingError(f"at most {edits.MAX_TIES} of these may be active")
        self.entries[entry.edit.key] = entry


def _entry(form: _Entry) -> Entry:
    noun, number = form.kind, form.id
    if not 1 <= number <= edits.LARGEST[noun]:
        raise SettingError(f"id must be from 1 to {edits.LARGEST[noun]}")
    if form.deleted and (noun not in KINDS or form.edit):
        raise SettingError("only a unit or group with no edit can be deleted")
    entry = Entry(edit=Edit(key=edits.key_of(noun, number)), by=form.changed_by)
    entry.at_ms = _ms(form.changed_at)
    if form.edit or form.deleted or noun in TIES:
        value = Edit(deleted=True) if form.deleted else _value(noun, number, form.edit or {})
        entry.lasting.CopyFrom(value)
        if form.plan_when_edited and noun not in TIES:
            entry.base.CopyFrom(_value(noun, number, form.plan_when_edited))
    if temporary := form.temporary:
        if (temporary.until is None) != (temporary.for_seconds is None):
            raise SettingError("temporary needs both for_seconds and until, or neither")
        changes = dumps(temporary.changes) if temporary.changes and noun not in TIES else ""
        seconds, until = temporary.for_seconds, _ms(temporary.until)
        entry.temporary.CopyFrom(Temporary(changes=changes, seconds=seconds, until_ms=until))
    return entry


def _value(noun: str, number: int, body: Json) -> Edit:
    if noun in KINDS:
        return Edit(subscriber=pack(from_json(KINDS[noun], number, body)))
    if noun == "site":
        return Edit(settings=dumps(body))
    if noun == "regrouping":
        return read_tie(noun, number, body)
    body = dict(body)
    fixed = from_json(Group, number, {"name": noun, "partitions": body.pop("partitions", None)})
    edit = read_tie(noun, number, body)
    edit.patch.partitions.extend(pack_partitions(fixed.partitions))
    return edit


def _ms(at: datetime | None) -> int:
    return min(max(round(at.timestamp() * 1000), 1), LATEST_MS) if at else 0
