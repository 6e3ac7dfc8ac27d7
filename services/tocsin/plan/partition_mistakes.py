"""Partition plans that are valid but will refuse calls, or admit ones that seem barred."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from tocsin.plan.partitions import ALL, Partitioning
from tocsin.plan.phrases import counted, listed
from tocsin.plan.radio import Group, Site, Subscriber, Unit

_SHOWN = 3

# Thousands of ids share a few partitionings, so each partitioning is judged once.
_Users = Mapping[Partitioning, Sequence[int]]


def partition_mistakes(
    sites: Iterable[Site], units: Collection[Unit], groups: Collection[Group]
) -> list[str]:
    """A few warnings a site, however long the lists are."""
    warnings = []
    for site in sites:
        if not site.partitions:
            continue
        users = {"unit": _users(site, units), "group": _users(site, groups)}
        found = [
            *_lone_control(site, site.partitions),
            *_undefined(set(site.partitions.values()), users),
        ]
        warnings += [f"site {site.id}: {warning}" for warning in found]
    return warnings


def _users(site: Site, entries: Iterable[Subscriber]) -> _Users:
    users = defaultdict(list)
    for entry in entries:
        if entry.partitions and entry.valid_at(site.id):
            users[entry.partitions].append(entry.id)
    return users


def _lone_control(site: Site, layout: Mapping[int, int]) -> Iterator[str]:
    sizes = Counter(layout.values())
    lone = [n for n in site.allowed_control if sizes[layout[n]] == 1]
    if lone:
        yield (
            f"control on {_numbered('channel', lone, 'or')} leaves its partition no working "
            "channel, so all-calls, ids without partitions, calls between partitions and that "
            "partition's own ids with no backup will be refused; add a channel to "
            f"{_numbered('partition', [layout[n] for n in lone])}, or allow control only in larger "
            "partitions"
        )


def _undefined(defined: set[int], users: Mapping[str, _Users]) -> Iterator[str]:
    known = {*defined, ALL}
    subject = {each for table in users.values() for each in table}
    primaries = {each: each.primary for each in subject if each.primary not in known}
    if primaries:
        yield (
            f"no channel is in {_numbered('partition', primaries.values())}, the primary of "
            f"{_who(users, primaries)}; their calls here will be refused whatever their backups, "
            "yet they are not barred: a unit call, patch or simulselect with an id partitioned "
            "otherwise uses the control partition; put channels there, change the primary, or "
            "make the ids invalid at this site"
        )
    backups = [
        (each, backup.partition)
        for each in subject - primaries.keys()
        for backup in each.backups
        if backup and backup.partition not in known
    ]
    if backups:
        yield (
            f"no channel is in {_numbered('partition', [number for _, number in backups])}, a "
            f"backup of {_who(users, {each for each, _ in backups})}; that backup will be "
            "skipped here; put channels there, or name another backup"
        )


def _who(users: Mapping[str, _Users], affected: Collection[Partitioning]) -> str:
    parts = []
    for noun, table in users.items():
        if ids := sorted(n for each in affected for n in table.get(each, ())):
            parts.append(f"{counted(len(ids), noun)} ({listed([str(n) for n in ids], _SHOWN)})")
    return " and ".join(parts)


def _numbered(noun: str, numbers: Iterable[int | str], joiner: str = "and") -> str:
    *rest, last = (str(number) for number in sorted(set(numbers)))
    return f"{noun}s {', '.join(rest)} {joiner} {last}" if rest else f"{noun} {last}"
