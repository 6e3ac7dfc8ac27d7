"""The invariants of the logs, checked at each change. It also keeps the history that survives."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from tocsin.runtime.replication.log import Claim, Head, LogCommit
from tocsin.runtime.storage.store import Position, Writes
from tocsin.sim.log import MemoryLog

if TYPE_CHECKING:
    from tocsin.sim.machines.runs import InstanceRun
    from tocsin.sim.machines.town import MachineTown

ONE_WRITER = "each term has one writer"
DEPOSED = "a deposed owner commits nothing"
SURVIVES = "every acknowledged commit is in the surviving history"
TRIMMED = "nothing is trimmed before a majority has it synced"


class WatchedLog(MemoryLog):
    """The town's `disks` hold every entry that was ever appended, for the audits to read."""

    def __init__(self, town: "MachineTown") -> None:
        super().__init__()
        self._town = town
        # This run made the request that is being carried out.
        self.caller: InstanceRun | None = None
        self.appended_at: dict[str, list[float]] = {name: [] for name in town.movable}
        self.claimed_at = dict.fromkeys(town.movable, 0.0)
        self._claims: dict[InstanceRun, Claim] = {}  # Each run has the claim of its first append.
        self._writers: dict[tuple[str, int], InstanceRun] = {}

    def holds(self, name: str, position: Position) -> bool:
        """Whether a journal at this position is a part of the surviving history."""
        commits = self._town.disks[name].commits
        reached = commits[position.index - 1 : position.index]
        return position == (reached[0][0] if reached and position.index else Position())

    def on_stored(self, run: "InstanceRun", writes: Writes, position: Position) -> None:
        """A run is about to tell its node that a commit is safe."""
        town, name = self._town, run.name
        commits = town.disks[name].commits
        if not self.holds(name, position) or (writes and commits[position.index - 1][1] != writes):
            town.violate(SURVIVES, f"{run.address} was told that entry {position.index} is stored")
        elif not self._is_owner(run) or position != self.heads[name].position:
            town.violate(DEPOSED, f"{run.address} was told that the log is still its own")

    def append(self, name: str, expected: Head, entry: LogCommit) -> Head:
        town, run, before = self._town, self.caller, self.head(name)
        head = super().append(name, expected, entry)
        if self.kept.get(name, {}).get(entry.position.index) is not entry or head == before:
            return head
        assert run, "each request names its run"
        self._claims.setdefault(run, before.claim)
        if (first := self._writers.setdefault((name, entry.position.term), run)) is not run:
            town.violate(ONE_WRITER, f"{first.address} and {run.address} wrote in one term")
        if not self._is_owner(run) or entry.position.term < before.position.term:
            town.violate(DEPOSED, f"{run.address} appended entry {entry.position.index}")
        elif not entry.follows(before.position):
            text = f"{run.address} put entry {entry.position.index} after {before.position.index}"
            town.violate(SURVIVES, text)
        town.disks[name].apply([(entry.position, entry.writes)])
        self.appended_at[name].append(town.now)
        return head

    def claim(self, name: str, expected: Claim, machine: str, first: Position) -> Claim:
        before = self.head(name).claim
        claim = super().claim(name, expected, machine, first)
        if claim != before:
            self.claimed_at[name] = self._town.now
            self._town.on_claim(name, before.machine, machine)
            if self.heads[name].position != self._town.disks[name].position:
                self._town.violate(SURVIVES, f"{machine} founded {name} from an older journal")
        return claim

    def trim(self, through: Mapping[str, int]) -> None:
        drives = [machine.drive for machine in self._town.machines.values()]
        for name, index in through.items():
            last = min(index, self.head(name).position.index)
            holders = sum(drive.ever_synced[name] >= last for drive in drives)
            if 2 * holders < len(drives):
                self._town.violate(TRIMMED, f"{holders} synced {name} through entry {last}")
        super().trim(through)

    def _is_owner(self, run: "InstanceRun") -> bool:
        claim = self.heads[run.name].claim
        return claim.machine == run.machine.name and self._claims.get(run, claim) == claim
