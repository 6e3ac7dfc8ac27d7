"""Decides which calls are for another service, and not for the dispatchers."""

from collections.abc import Collection, Iterable

from tocsin.plan.model.addresses import PHONE, parts
from tocsin.plan.model.plan import Plan
from tocsin.wire import names


class CallRouting:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._control = {parts(line).user for line in plan.alerting.control_lines.values()}
        self.know(plan.alerting.addresses())

    def know(self, addresses: Iterable[str]) -> None:
        """Take these for all the telephones that alerting rings, since its members may change."""
        self.named_phones: set[str] = set()  # These belong to no box.
        self.member_hosts: dict[str, set[str]] = {}  # Each user has host names or addresses.
        for user, host, _ in map(parts, addresses):
            if host:
                self.member_hosts.setdefault(user, set()).add(host)
            elif user.startswith(PHONE):
                self.named_phones.add(user.removeprefix(PHONE))

    def route(self, user: str, dialled: str, via: str) -> tuple[str, str]:
        """Returns any service, and its name for the caller. A box always rings the board."""
        if via == "phone" and user not in self.named_phones:
            return "", user
        caller = PHONE + user if via == "phone" else user.replace(":", "")
        is_control = caller in self._control and via in ("phone", "pbx")
        return self._plan.dial_ins.get(dialled, names.ALERTING if is_control else ""), caller

    def hosts_of_member(self, user: str, dialled: str) -> Collection[str]:
        """A telephone that we ring at a host may call back from there with no password."""
        ours = self._plan.dial_ins.get(dialled) in names.ANNOUNCERS
        return self.member_hosts.get(user, ()) if ours else ()
