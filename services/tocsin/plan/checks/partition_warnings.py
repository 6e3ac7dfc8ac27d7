"""Partition plans that are valid but will refuse calls, or admit ones that seem barred."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from tocsin.plan.model.partitions import ALL, Partitioning
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, RadioSubscriber, Unit
from tocsin.wording import counted, listed, numbered

_SHOWN = 3


@dataclass(frozen=True)
class _Profile:
    """This is all that decides which channels an id may use."""

    partitions: Partitioning | None
    tests: bool  # Its calls may use the test channels, whatever its partitions.
    wide_area: bool


# Thousands of ids share a few profiles, so each is judged once. The keys are "unit" and "group".
_Users = Mapping[str, Mapping[_Profile, Sequence[int]]]


@dataclass(frozen=True)
class _Use:
    calls: str
    key: str  # This key of the site equips channels for the use.
    channels: frozenset[int]
    wide_area: bool = False  # Only wide-area ids make these calls.


def partition_warnings(
    sites: Iterable[Site], units: Collection[Unit], groups: Collection[Group]
) -> list[str]:
    """Returns a few warnings a site, however long the lists are."""
    warnings = []
    for site in sites:
        users = {"unit": _users(site, units), "group": _users(site, groups)}
        layout = _Layout(site)
        found = [*layout.lone_control(), *_undefined(layout.defined, users)]
        for use in _uses(site):
            found += layout.unequipped_control(use, users)
            found += layout.unequipped(use, users)
        warnings += [f"site {site.id}: {warning}" for warning in found]
    return warnings


def _users(site: Site, entries: Iterable[RadioSubscriber]) -> dict[_Profile, list[int]]:
    users = defaultdict(list)
    for entry in entries:
        if entry.valid_at(site.id):
            partitions = entry.partitions if site.partitions else None
            tests = entry.channel_test and bool(site.test_channels)
            users[partitions, tests, entry.wide_area].append(entry.id)
    return {_Profile(*key): ids for key, ids in users.items()}


def _uses(site: Site) -> Iterator[_Use]:
    """Yields each use that the site has any channel for. To have none is taken as deliberate."""
    working = frozenset(site.numbers) - site.disabled - site.test_channels
    voice = working if site.voice is None else working & site.voice
    if site.voice != frozenset():
        yield _Use("voice calls", "voice", voice)
    if site.digital:
        yield _Use("digital voice calls", "digital", working & site.digital)
    if site.data:
        yield _Use("data calls", "data", working & site.data)
    if site.wide_area and site.downlinks:
        yield _Use("wide-area calls", "wide_area", voice & site.wide_area, wide_area=True)


class _Layout:
    def __init__(self, site: Site) -> None:
        self._partitioned = bool(site.partitions)
        self._of = site.partitions or dict.fromkeys(site.numbers, 1)
        self.defined = set(self._of.values())
        self._controls = [n for n in site.allowed_control if n not in site.disabled]
        self._lone = [n for n in self._controls if not self._beside(n, site.numbers)]

    def _beside(self, control: int, channels: Iterable[int]) -> bool:
        return any(n != control and self._of[n] == self._of[control] for n in channels)

    def lone_control(self) -> Iterator[str]:
        if self._lone:
            yield (
                f"control on {numbered('channel', self._lone, 'or')} leaves its partition no "
                "working channel, so all-calls, ids without partitions, calls between partitions "
                "and that partition's own ids with no backup will be refused; add a channel to "
                f"{numbered('partition', [self._of[n] for n in self._lone])}, or allow control "
                "only in larger partitions"
            )

    def unequipped_control(self, use: _Use, users: _Users) -> Iterator[str]:
        bare = [n for n in self._controls if not (n in self._lone or self._beside(n, use.channels))]
        wanted = not use.wide_area or any(
            not profile.partitions for profile in _profiles(users, use)
        )
        if bare and wanted:
            where, whose = "the site", "they"
            if self._partitioned:
                where = "its partition"
                whose = "those of ids without partitions, and those between partitions,"
            yield (
                f"control on {numbered('channel', bare, 'or')} leaves {where} no working channel "
                f"for {use.calls}, so {whose} will be refused; see `{use.key}`, "
                "`disabled` and `allowed_control`"
            )

    def unequipped(self, use: _Use, users: _Users) -> Iterator[str]:
        never, sometimes = {}, {}
        for profile in _profiles(users, use):
            own = profile.partitions
            if not own or own.primary not in (ALL, *self.defined):
                continue
            # With no channel for the call in the primary, only an emergency backup is passed over.
            reach = {
                own.primary,
                *(b.partition for b in own.backups if b and b.when != "emergency"),
            }
            usable = [n for n in use.channels if ALL in reach or self._of[n] in reach]
            if not usable:
                never[profile] = own.primary
            elif len(usable) == 1 and usable[0] in self._controls and usable[0] not in self._lone:
                sometimes[profile] = usable[0]
        remedy = f"equip a working channel there under `{use.key}`, or give the ids a backup"
        if never:
            yield (
                f"no working channel in {numbered('partition', never.values())} takes "
                f"{use.calls}, so those of {_who(users, never)} will be refused; {remedy}"
            )
        if sometimes:
            yield (
                f"control on {numbered('channel', sometimes.values(), 'or')} takes the only "
                f"channel for {use.calls} in the partitions of {_who(users, sometimes)}, so "
                f"theirs will be refused; {remedy}"
            )


def _profiles(users: _Users, use: _Use) -> set[_Profile]:
    profiles = {profile for table in users.values() for profile in table if not profile.tests}
    return {profile for profile in profiles if profile.wide_area or not use.wide_area}


def _undefined(defined: set[int], users: _Users) -> Iterator[str]:
    known = {*defined, ALL}
    subject = {s: s.partitions for table in users.values() for s in table if s.partitions}
    primaries = {
        profile: own.primary for profile, own in subject.items() if own.primary not in known
    }
    if primaries:
        yield (
            f"no channel is in {numbered('partition', primaries.values())}, the primary of "
            f"{_who(users, primaries)}; their calls here will be refused whatever their backups, "
            "yet they are not barred: a unit call, patch or simulselect with an id partitioned "
            "otherwise uses the control partition; put channels there, change the primary, or "
            "make the ids invalid at this site"
        )
    backups = [
        (profile, backup.partition)
        for profile in subject.keys() - primaries.keys()
        for backup in subject[profile].backups
        if backup and backup.partition not in known
    ]
    if backups:
        yield (
            f"no channel is in {numbered('partition', [number for _, number in backups])}, a "
            f"backup of {_who(users, {sort for sort, _ in backups})}; that backup will be "
            "skipped here; put channels there, or name another backup"
        )


def _who(users: _Users, affected: Collection[_Profile]) -> str:
    parts = []
    for noun, table in users.items():
        if ids := sorted(n for profile in affected for n in table.get(profile, ())):
            parts.append(f"{counted(len(ids), noun)} ({listed([str(n) for n in ids], _SHOWN)})")
    return " and ".join(parts)
