"""Which calls are for another service, and not for the dispatchers."""

from tocsin.plan.addresses import PHONE, parts
from tocsin.plan.model import Plan
from tocsin.wire import names


class Routes:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._control = {parts(line).user for line in plan.alerting.control_lines.values()}
        self._members = {parts(each)[:2] for each in plan.alerting.addresses()}

    def route(self, user: str, dialled: str, via: str) -> tuple[str, str]:
        """The service, if any, and the caller as it knows them. A box always rings the board."""
        if via == "phone" and user not in self._plan.named_phones:
            return "", user
        caller = PHONE + user if via == "phone" else user.replace(":", "")
        is_control = caller in self._control and via in ("phone", "pbx")
        return self._plan.dial_ins.get(dialled, names.ALERTING if is_control else ""), caller

    def is_member(self, user: str, host: str, dialled: str) -> bool:
        """A telephone that we ring by its address may call back from it, with no password."""
        ours = self._plan.dial_ins.get(dialled) in names.ANNOUNCERS
        return ours and (user, host) in self._members
