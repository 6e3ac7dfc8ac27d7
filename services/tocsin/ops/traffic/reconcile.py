"""Compares the calls that were accepted with the tickets that were printed."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

# These are a call's suffixes, oldest first. None is a direct line's one ticket.
_COMPLETE = (["A"], ["D", "A"], [None])
_UNFINISHED: tuple[list[str], ...] = ([], ["D"])


@dataclass(frozen=True)
class Reconciliation:
    tickets: int
    delayed: int
    lost: list[str]  # These were accepted, but have no ticket.
    doubled: list[str]  # These have a ticket too many, or a D after the A.
    others: list[str]  # These have tickets, but are not among the accepted.


def reconcile(accepted: Collection[str], tickets: Iterable[Mapping[str, Any]]) -> Reconciliation:
    suffixes: dict[str, list[str | None]] = {call: [] for call in accepted}
    others: dict[str, None] = {}
    for ticket in tickets:
        if ticket["call"] in suffixes:
            suffixes[ticket["call"]].append(ticket["suffix"])
        elif ticket.get("class") not in ("T", "R"):  # Trouble and test tickets belong to no call.
            others[ticket["call"]] = None
    return Reconciliation(
        tickets=sum(map(len, suffixes.values())),
        delayed=sum("D" in found for found in suffixes.values()),
        lost=[call for call, found in suffixes.items() if found in _UNFINISHED],
        doubled=[call for call, found in suffixes.items() if found not in _COMPLETE + _UNFINISHED],
        others=list(others),
    )
