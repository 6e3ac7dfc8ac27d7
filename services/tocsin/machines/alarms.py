"""Tells people about lost machines, lagging copies and the lack of a majority."""

from collections import defaultdict

from tocsin.machines.claims import Claims
from tocsin.machines.peers import Peers
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.machines import absent
from tocsin.wire.machines_pb2 import MachineReport
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR
from tocsin.wording import listed


class MachineAlarms:
    def __init__(self, io: Io, peers: Peers, claims: Claims) -> None:
        self._io, self._peers, self._claims = io, peers, claims
        self._since: dict[str, float] = {}

    def review(self, own: MachineReport, lagging_files: str) -> None:
        io, peers, here = self._io, self._peers, f"machine {self._peers.own}"
        drained = self._claims.overview.drained if self._claims.overview else frozenset()
        for machine in peers.all:
            source = names.machine(machine)
            io.set_alarm("machine_lost", source, SEVERITY_MAJOR, self._loss(machine, own), True)
            text = f"machine {machine} is drained for maintenance" * (machine in drained)
            io.set_alarm("machine_drained", source, SEVERITY_MINOR, text)
        alone = "" if own.has_majority or io.now < io.timers.silence else _no_majority(here)
        io.set_alarm("no_majority", io.name, SEVERITY_MAJOR, alone)
        unfit = own.unfit and f"{here} is handing its work to the others: {own.unfit}"
        io.set_alarm("machine_unfit", io.name, SEVERITY_MAJOR, unfit, True)
        io.set_alarm("machines_disagree", io.name, SEVERITY_MAJOR, self._disagreement(own), True)
        lag = self._lag(own, lagging_files) if own.has_majority and not own.unfit else ""
        text = f"{here} is not ready for the loss of another: {lag}"
        lasting = self._has_lasted("lag", bool(lag), io.timers.machine_settle)
        io.set_alarm("copy_behind", io.name, SEVERITY_MAJOR, text * lasting, True)

    def _loss(self, machine: str, own: MachineReport) -> str:
        peers = self._peers
        if peers.is_apart(machine) and not peers.is_lost(machine):
            return f"machine {machine} is cut off from some of the others, so they do its work"
        if not peers.is_silent(machine):
            return ""
        after = "; the other machines do its work" if own.has_majority else ""
        return f"machine {machine} is not answering{after}"

    def _lag(self, own: MachineReport, lagging_files: str) -> str:
        strangers, missing = absent(own.processes)
        if strangers:
            return f"its agent's secrets are not those of {listed(strangers, most=3)}"
        if missing:
            return f"it has no running container for {listed(missing, most=3)}"
        if own.behind:
            return f"it has no current copy of {listed(list(own.behind), most=3)}"
        return lagging_files if own.in_step else "it has not yet rejoined the others"

    def _disagreement(self, own: MachineReport) -> str:
        reports = sorted({**self._peers.reports, self._peers.own: own}.items())
        releases, plans = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for machine, report in reports:
            releases[report.release[:40]].append(machine)
            plans[report.plan].append(machine)
        if len(releases) > 1:
            each = (f"{release} on {_named(machines)}" for release, machines in releases.items())
            return f"the machines run different releases: {'; '.join(each)}"
        if len(plans) > 1:
            first, *others = map(_named, sorted(plans.values(), key=len))
            rest = "".join(f", and another on {each}" for each in others)
            return f"the machines have different plans or lists: one on {first}{rest}"
        return ""

    def _has_lasted(self, what: str, stands: bool, seconds: float) -> bool:
        if not stands:
            self._since.pop(what, None)
            return False
        return self._io.now - self._since.setdefault(what, self._io.now) >= seconds


def _named(machines: list[str]) -> str:
    return " and ".join(machines)


def _no_majority(here: str) -> str:
    return f"{here} cannot reach most of the machines, so nothing is being stored or taken over"
