"""A unit or group as the API writes it."""

from dataclasses import asdict, replace
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationError

from tocsin.plan import limits
from tocsin.plan.database.errors import SettingError, refusal
from tocsin.plan.keys.text import StrictModel, label, one_of
from tocsin.plan.model.partitions import ALL, Backup, Partition, Partitioning, When
from tocsin.plan.model.subscribers import DEFAULT_PRIORITY, Group, RadioSubscriber

S = TypeVar("S", bound=RadioSubscriber)


def _partition(value: object) -> object:
    if value != ALL and not (type(value) is int and 1 <= value <= limits.MAX_PARTITION):
        raise ValueError(f'must be a partition from 1 to {limits.MAX_PARTITION}, or "all"')
    return value


_Partition = Annotated[Partition, PlainValidator(_partition)]
_Priority = Annotated[int, Field(ge=0, le=limits.MAX_PRIORITY)]
_SiteId = Annotated[int, Field(ge=1, le=limits.MAX_SITE_ID)]


class _Backup(StrictModel):
    partition: _Partition
    when: Annotated[When, BeforeValidator(one_of(*get_args(When)))]


class _Partitions(StrictModel):
    primary: _Partition
    backups: Annotated[list[_Backup | None], Field(max_length=limits.MAX_BACKUPS)] | None = None


class _Body(StrictModel):
    id: int | None = None  # so that an answer can be sent back as it came
    name: Annotated[str, Field(max_length=limits.MAX_ALIAS_CHARS), AfterValidator(label)]
    priority: _Priority = DEFAULT_PRIORITY
    partitions: _Partitions | None = None
    # The rest change only when they are given.
    sites: Annotated[list[_SiteId], Field(max_length=limits.MAX_SITES)] | None = None
    valid: bool = True
    digital_priority: _Priority | None = None
    data_priority: _Priority | None = None
    hang_time: Annotated[float, Field(ge=0, le=limits.MAX_HANG_TIME)] = 0
    channel_test: bool = False
    wide_area: bool = False
    confirmed: bool = False
    phone_priority: _Priority | None = None
    inbound: bool | None = None
    toll_level: Annotated[int, Field(ge=0, le=limits.MAX_TOLL_LEVEL)] | None = None
    dedicated_line: Annotated[int, Field(ge=0, le=limits.MAX_PHONE_LINES)] | None = None
    rotary: Annotated[int, Field(ge=0, le=limits.MAX_ROTARY)] | None = None


_TABLES: dict[tuple[str, ...], type[StrictModel]] = {
    (): _Body,
    ("partitions",): _Partitions,
    ("partitions", "backups"): _Backup,
}


def from_json(kind: type[S], id: int, body: object, earlier: S | None = None) -> S:
    """Name, priority and partitions are replaced. The rest stay as `earlier` unless given."""
    largest = limits.MAX_GROUP_ID if kind is Group else limits.MAX_UNIT_ID
    if not 1 <= id <= largest:
        cause = f"must be from 1 to {largest} for a {kind.__name__.lower()}"
        raise SettingError(f"id {cause}, not {str(id)[:40]}")
    try:
        form = _Body.model_validate(body)
    except ValidationError as invalid:
        raise refusal(invalid, lambda names: _TABLES[names].model_fields) from None
    if form.id not in (None, id):
        raise SettingError(f"id must be {id}, as in the address, or be left out")
    given = {key: getattr(form, key) for key in form.model_fields_set}
    if form.sites is not None:
        given["sites"] = frozenset(form.sites)
    given |= {"id": id, "priority": form.priority, "partitions": _partitioning(form.partitions)}
    return replace(earlier or kind(id, form.name), **given)


def to_json(entry: RadioSubscriber) -> dict[str, Any]:
    body = asdict(entry)
    if entry.partitions:
        body["partitions"]["backups"] = list(body["partitions"]["backups"])
    if entry.sites is not None:
        body["sites"] = sorted(entry.sites)
    return body


def _partitioning(form: _Partitions | None) -> Partitioning | None:
    if form is None:
        return None
    backups = (Backup(each.partition, each.when) if each else None for each in form.backups or ())
    return Partitioning(form.primary, tuple(backups))
