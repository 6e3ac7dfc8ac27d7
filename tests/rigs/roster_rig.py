"""Alerting on the virtual clock, with a roster that a test edits as a console would."""

import json

from tests.rigs.alerting_rig import AlertingRig, alerting_town
from tocsin.clients.roster import edit_of
from tocsin.plan.model.alerting import AlertGroup
from tocsin.wire import names
from tocsin.wire.manager_pb2 import AuditEvent
from tocsin.wire.roster_pb2 import MemberEdit, RosterChange


def roster_town(members=(), ladder=(), **engine):
    groups = {"engine": AlertGroup("engine", "21", members, **engine)}
    groups |= {} if ladder is None else {"ladder": AlertGroup("ladder", "22", ladder)}
    return alerting_town(groups=groups)


class RosterRig(AlertingRig):
    def change(self, action, *edits, group="engine", last=True, **fields):
        change = RosterChange(action=action, group=group, edits=edits, last=last, **fields)
        return self.command(self.console.alerting.roster.view, change)

    def put(self, member, group="engine", keep=(), **fields):
        edit = edit_of(group, member.name, member)
        edit.keep[:] = keep
        return self.change("edit", edit, group=group, **fields)

    def remove(self, name, group="engine"):
        return self.change("remove", MemberEdit(name=name, removed=True), group=group)

    def revert(self, *called, group="engine"):
        return self.change("revert", *(MemberEdit(name=name) for name in called), group=group)

    def roster(self, key="source", group="engine"):
        return {e.name: getattr(e, key) for e in self.console.alerting.roster.members(group)}

    def audit(self):
        """Each event's action, subject, and what was before and after."""
        self.run(2)
        bodies = self.disks[names.SYSTEM_MANAGER].histories.get(names.AUDIT_BOOK, {}).values()
        events = map(AuditEvent.FromString, bodies)
        return [(e.action, e.subject, json.loads(e.before), json.loads(e.after)) for e in events]
