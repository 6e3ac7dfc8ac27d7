"""The telephones of members who were added or changed while the town ran.

The exchange stores what it has heard, so that it knows them while `alerting` is down.
"""

from collections.abc import Mapping
from dataclasses import replace

from tocsin.clients.roster import member_key
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.storage.store import under
from tocsin.voice.exchange.phones import Phones
from tocsin.voice.routes import CallRouting
from tocsin.wire import names
from tocsin.wire.roster import MEMBERS_TOPIC
from tocsin.wire.roster_pb2 import RosterEntry

_KEY, _FORMER = "member-phone/", "former-member-phone/"


class MemberPhones:
    def __init__(self, io: Io, routes: CallRouting, phones: Phones) -> None:
        self._io, self._routes, self._phones = io, routes, phones
        self.former: set[str] = set()  # These still had a password when their member lost them.
        self._stored: dict[str, bytes] = {}  # Each edit has its telephone, or "-" for none.
        self._is_due = True
        self._view = View(io, names.ALERTING, RosterEntry, self._heard, MEMBERS_TOPIC)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._stored, self.former = under(_KEY, state), set(under(_FORMER, state))
        self._route()

    def flush(self) -> None:
        is_known = self._view.epoch or names.ALERTING not in self._io.roster
        if not (self._is_due and is_known):
            return
        self._is_due = False
        edits = self._view.items.values()
        heard = {f"{e.group}/{member_key(e.name)}": (e.sip or "-").encode() for e in edits}
        if heard != self._stored:
            for key in sorted(heard.keys() | self._stored.keys()):
                if heard.get(key) != self._stored.get(key):
                    self._io.put(_KEY + key, heard.get(key))
            self._stored, before = heard, self._routes.named_phones
            self._route()
            self._note_former(before)
            self._phones.changed = True

    def is_named(self, name: str) -> bool:
        return name in self._routes.named_phones

    def _note_former(self, named_before: set[str]) -> None:
        unnamed = (self.former | named_before) - self._routes.named_phones
        former = unnamed & {phone.box for phone in self._phones.listed()}
        for name in sorted(former ^ self.former):
            self._io.put(_FORMER + name, b"-" if name in former else None)
        self.former = former

    def _heard(self, *_: object) -> None:
        self._is_due = True

    def _route(self) -> None:
        alerting = self._io.plan.alerting
        listed = (
            each.sip
            for group in alerting.groups.values()
            for each in group.members
            if f"{group.name}/{member_key(each.name)}" not in self._stored
        )
        edited = (each.decode() for each in self._stored.values() if each != b"-")
        others = replace(alerting, groups={}).addresses()
        self._routes.know((*others, *listed, *edited))
