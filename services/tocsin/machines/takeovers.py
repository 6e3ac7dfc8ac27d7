"""Decides which instances this machine should claim, and why.

A wrong decision costs a restart and no more, since the log lets only one claim stand.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from tocsin.machines.peers import Peers
from tocsin.machines.placement import Placement
from tocsin.runtime.core import Io
from tocsin.runtime.replication.encoding import read_position
from tocsin.runtime.replication.log import Claim, Overview
from tocsin.runtime.storage.store import Position

# Each reason is a metric's label, and these words end a log line.
REASONS = {
    "lost": "most machines cannot hear it",
    "apart": "it is cut off from some of the others",
    "unfit": "it is not fit to run anything",
    "unable": "it cannot run this",
    "drained": "it is being drained",
    "spread": "it has more than its share",
}
TURN_TAKEOVERS = 2  # Each machine leaves the one before it so many times `machine_takeover`.


class Move(NamedTuple):
    name: str
    expected: Claim
    reason: str  # It is empty when the log is founded.
    first: Position = Position()


class Takeovers:
    def __init__(
        self, io: Io, peers: Peers, placement: Placement, can_run: Callable[[str], bool]
    ) -> None:
        self._io, self._peers, self._placement, self._can_run = io, peers, placement, can_run
        self._wanted_since: dict[tuple[str, Claim], float] = {}

    def rescues(self, overview: Overview) -> list[Move]:
        """The instances that must leave their machines, and whose turn has come to run here."""
        io, peers = self._io, self._peers
        owners = _owners(overview)
        troubles = {each: self._trouble(each, overview) for each in {*peers.all, *owners.values()}}
        moves, wanted_since = [], {}
        for name in self._placement.names:
            if not (owner := owners.get(name)):
                continue
            reason = troubles[owner] or "unable" * self._is_unable(owner, name)
            if not reason:
                continue
            ranked = self._successors(name, owners, troubles, reason)
            claim = overview.heads[name].claim
            since = wanted_since[name, claim] = self._wanted_since.get((name, claim), io.now)
            if ranked:
                owners[name] = ranked[0]
            if peers.own in ranked and self._can_run(name):
                turn = ranked.index(peers.own) * TURN_TAKEOVERS * io.timers.machine_takeover
                if io.now - since >= turn:
                    moves.append(Move(name, claim, reason))
        self._wanted_since = wanted_since
        return moves

    def share(self, overview: Overview) -> Move | None:
        """One instance that would be better here. Nothing else is moved while it works."""
        peers, placement, owners = self._peers, self._placement, _owners(overview)
        if self._trouble(peers.own, overview):
            return None
        for name in sorted(placement.names, key=lambda name: placement.home(name) != peers.own):
            owner = owners.get(name, peers.own)
            if owner == peers.own or owner not in peers.beats or not self._can_run(name):
                continue
            mates, claim = placement.mates(name, owners), overview.heads[name].claim
            # A town that grew from one machine began with everything on that one. What calls
            # wait for stays there, where the telephones know it.
            founded_away = claim.serial == 1 and placement.home(name) == peers.own
            founded_away &= not self._io.services[name].urgent
            if mates[owner] + founded_away > mates[peers.own]:
                return Move(name, claim, "spread")
        return None

    def foundings(self, overview: Overview, ours: Mapping[str, Position]) -> Iterator[Move]:
        """A log begins from the newest copy, so no machine that may have one can be left out."""
        io, peers = self._io, self._peers
        reports = {each: report for each, report in peers.reports.items() if report.copies}
        # In a town that is running, an instance with no log is new to the plan.
        running = bool(overview.heads) and io.now >= io.timers.machine_settle
        if not all(each in reports or (running and peers.is_lost(each)) for each in peers.all):
            return
        for name in self._placement.names:
            if name in overview.heads or name not in ours:
                continue
            copies = {
                each: read_position(report.copies[name])
                for each, report in reports.items()
                if name in report.copies
            }
            newest = max(((term, index) for _, term, index in copies.values()), default=(0, 0))
            unread = any(
                name in each.behind and name not in each.copies for each in reports.values()
            )
            holders = [each for each, copy in copies.items() if (copy.term, copy.index) == newest]
            is_ours = self._placement.ranked(name, holders, {})[:1] == [peers.own]
            # A journal that cannot be read may hold the only history that there is.
            if is_ours and ours[name] == copies[peers.own] and not (unread and newest == (0, 0)):
                yield Move(name, Claim(), "", ours[name])

    def _trouble(self, machine: str, overview: Overview) -> str:
        peers = self._peers
        if peers.is_lost(machine):
            return "lost"
        if peers.is_apart(machine):
            return "apart"
        if machine in peers.beats and peers.beats[machine].unfit:
            return "unfit"
        return "drained" if machine in overview.drained else ""

    def _is_unable(self, machine: str, name: str) -> bool:
        beat = self._peers.beats.get(machine)
        return beat is not None and name in beat.unable

    def _successors(
        self, name: str, owners: Mapping[str, str], troubles: Mapping[str, str], reason: str
    ) -> list[str]:
        """A drained machine comes last, since it is better than none."""
        able = [
            each
            for each in self._peers.beats
            if each != owners[name] and not self._is_unable(each, name)
        ]
        ranked = self._placement.ranked(name, able, owners)
        spare = [each for each in ranked if troubles[each] == "drained" != reason]
        return [each for each in ranked if not troubles[each]] + spare


def _owners(overview: Overview) -> dict[str, str]:
    return {name: head.claim.machine for name, head in overview.heads.items()}
