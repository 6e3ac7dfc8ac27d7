"""Loads the alert groups, fire line, sirens and stations, and checks them against the rest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from tocsin.importers.formats.grid import remarked
from tocsin.plan import limits
from tocsin.plan.checks.members import lacking_skills, with_usable_contacts
from tocsin.plan.checks.unsupervised import unsupervised
from tocsin.plan.keys.declaration import Given, build
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.loading.document import Document
from tocsin.plan.loading.lists import members_of
from tocsin.plan.model.addresses import is_number
from tocsin.plan.model.alerting import (
    AlertGroup,
    Alerting,
    FireLineSettings,
    FireStation,
    Member,
    Siren,
)
from tocsin.plan.model.gateways import copies_somebody
from tocsin.plan.model.list_files import MemberListFile
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.reachability import telephone_trouble
from tocsin.plan.model.telephony import Telephony
from tocsin.wire import names
from tocsin.wording import quoted, suggestion


def with_alerting(document: Document, file: Given, plan: Plan) -> Plan:
    return _AlertingLoader(document, file, plan).read()


class _AlertingLoader:
    def __init__(self, document: Document, file: Given, plan: Plan) -> None:
        self._paths: dict[str, object] = {}  # This has how each name was first reached.
        self._document, self._file, self._plan = document, file, plan
        self._warnings: list[str] = []

    def read(self) -> Plan:
        file, plan = self._file, self._plan
        own = file.get("alerting", {})
        lines = {name: own.get(f"{name}_line", "") for name in ("regular", "alternate")}
        # The people in the lists are added once everything else has been checked.
        groups = [build(AlertGroup, given, members=()) for given in file["alert_group"]]
        alerting = build(
            Alerting,
            own,
            groups={group.name: group for group in groups},
            control_lines={name: line for name, line in lines.items() if line},
            sirens=file["siren"],
            stations=file["station"],
        )
        self._distinct("alert_group", groups)
        self._distinct("siren", alerting.sirens)
        self._distinct("station", alerting.stations)
        self._check_codes(alerting)
        for name, line in lines.items():
            self._reachable(("alerting", f"{name}_line"), line)
            cause = f"{name}_line must be phone:NAME, or a URI at a trusted PBX"
            self._need(not is_number(line), cause, "alerting", f"{name}_line")
        self._reachable(("alerting", "monitor"), alerting.monitor)
        cause = "[alerting] needs an [[alert_group]] to alert"
        self._need(groups or not self._document.data.get("alerting"), cause, "alerting")
        has_fire_line = file["fire_line"] is not None
        for index, station in enumerate(alerting.stations):
            self._reachable(("station", index, "sip"), station.sip)
        alerting = replace(
            alerting,
            groups={each.name: self._group(alerting, n, each) for n, each in enumerate(groups)},
            fire_line=self._fire_line(alerting, file["fire_line"]) if has_fire_line else None,
        )
        for index, siren in enumerate(alerting.sirens):
            self._check_siren(("siren", index), siren)
        dial_ins = self._dial_ins(alerting)
        sip = plan.sip or (Telephony() if dial_ins or any(alerting.addresses()) else None)
        self._check_ports(alerting, sip or Telephony())
        warnings = tuple(dict.fromkeys((*plan.warnings, *self._warnings)))
        plan = replace(plan, alerting=alerting, dial_ins=dial_ins, sip=sip)
        unknowable = (self._document.warning(at, cause) for at, cause in unsupervised(plan))
        return replace(plan, warnings=(*warnings, *unknowable))

    def _need(self, met: object, cause: str, *at: str | int) -> None:
        if not met:
            raise self._document.fault(at, cause)

    def _distinct(self, key: str, named: Sequence[AlertGroup | Siren | FireStation]) -> None:
        given = [each.name.lower() for each in named]
        for index, name in enumerate(given):
            cause = f"two of [[{key}]] are named {quoted(name)}"
            self._need(name not in given[:index], cause, key, index, "name")

    def _known(self, name: str, known: Sequence[str], noun: str, *at: str | int) -> None:
        advice = f"; {suggestion(name, known)}" if known else ""
        self._need(name in known, f"the plan has no {noun} {quoted(name)}{advice}", *at)

    def _check_codes(self, alerting: Alerting) -> None:
        """No code may begin another, since a control line may key them digit by digit."""
        codes = {alerting.end_code: "end_code"}
        for index, group in enumerate(alerting.groups.values()):
            for code, whose in codes.items() if group.code else ():
                clash = code.startswith(group.code) or group.code.startswith(code)
                cause = f"the code {group.code} cannot be told from {code}, which is {whose}"
                self._need(not clash, cause, "alert_group", index, "code")
            codes |= {group.code: f"that of {quoted(group.name)}"} if group.code else {}

    def _trouble(self, address: str) -> str:
        return telephone_trouble(self._plan, address)

    def _reachable(self, at: KeyPath, address: str) -> None:
        self._need(not self._trouble(address), f"{at[-1]} {self._trouble(address)}", *at)

    def _members(
        self, alerting: Alerting, at: KeyPath, section: MemberListFile | None
    ) -> tuple[Member, ...]:
        if section is None:
            return ()
        town = alerting.list_reading()
        path, found = members_of(self._document, at, section, self._trouble, **town)
        if isinstance(index := at[1], int):
            name, reading = self._file["alert_group"][index]["name"], section.reading()
            self._document.readings[f"member {name}"] = reading | {"headings": found.headings}
        remarks: defaultdict[str, list[int]] = defaultdict(list)
        members, notified = [], at[0] == "alert_group"
        for listed in found.members:
            member, causes = with_usable_contacts(alerting, listed) if notified else (listed, [])
            members.append(member)
            paths = member.sip, alerting.notifications(member)
            if not (member.sip or (notified and paths[1]) or self._plan.simulate):
                causes.append("this person cannot be reached")
            if notified and self._paths.setdefault(member.name, paths) != paths:
                causes.append(
                    "another list has this name with other addresses, and duty goes by name"
                )
            for cause in causes:
                remarks[cause].append(found.lines[member.name])
        self._warnings += [*found.warnings, *remarked(path, remarks)]
        if section.mail_server and copies_somebody(section.mail_server):
            cause = "mail_server names a recipient, who gets every member's link to answer by"
            self._warnings.append(self._document.warning((*at, "mail_server"), cause))
        return tuple(members)

    def _group(self, alerting: Alerting, index: int, group: AlertGroup) -> AlertGroup:
        given, at = self._file["alert_group"][index], ("alert_group", index)
        if not ("members" in given or group.radio_group or group.stations or group.sirens):
            cause = "this group has no list; add its members under Alerting, Members"
            self._warnings.append(self._document.warning(at, cause))
        if group.escalate_to:
            others = [name for name in alerting.groups if name != group.name]
            self._known(group.escalate_to, others, "other alert group", *at, "escalate_to")
        for name in group.stations:
            self._known(name, [each.name for each in alerting.stations], "station", *at, "stations")
        for name in group.sirens:
            self._known(name, [each.name for each in alerting.sirens], "siren", *at, "sirens")
        if group.radio_group:
            cause = "radio_group needs a [[site]], and a radio_unit in [alerting] to call as"
            self._need(alerting.radio_unit and self._plan.sites, cause, *at, "radio_group")
            listed = self._plan.groups_by_id.get(group.radio_group)
            if not (listed and alerting.radio_unit in self._plan.units_by_id):
                cause = "radio_group or radio_unit is not in its list, so the call may be denied"
                self._warnings.append(self._document.warning((*at, "radio_group"), cause))
        members = self._members(alerting, (*at, "members"), given.get("members"))
        most = max(group.needs.values(), default=0)
        needed = given.get("needed", most or int(bool(group.escalate_to)))
        cause = f"needs asks for {most} with one skill, so needed must be at least {most}"
        self._need(needed >= most, cause, *at, "needed")
        for cause in lacking_skills(group.needs, members):
            self._warnings.append(self._document.warning((*at, "needs"), cause))
        return replace(group, members=members, needed=needed)

    def _fire_line(self, alerting: Alerting, given: Given) -> FireLineSettings:
        for digit in given.get("codes", ()):
            cause = "a code is named by the digit that sounds it, from 2 to 9"
            self._need(len(digit) == 1 and "2" <= digit <= "9", cause, "fire_line", "codes", digit)
        at = "fire_line", "representatives"
        people = self._members(alerting, at, given.get("representatives"))
        cause = f"a fire line has at most {limits.MAX_REPRESENTATIVES} representatives"
        self._need(len(people) <= limits.MAX_REPRESENTATIVES, cause, *at)
        return build(FireLineSettings, given, representatives=people)

    def _check_siren(self, at: KeyPath, siren: Siren) -> None:
        on_acu = siren.site or siren.relay or siren.input
        self._need(not (siren.url and on_acu), "a siren has a url or an ACU's relay, not both", *at)
        cause = "a siren needs a url, or a site and a relay, unless the town is simulated"
        self._need(siren.url or on_acu or self._plan.simulate, cause, *at)
        if on_acu:
            acu = next((site.acu for site in self._plan.sites if site.id == siren.site), None)
            self._need(acu and siren.relay, "a siren needs a relay, at a site with an ACU", *at)
            relay = acu.relays.get(siren.relay) if acu else None
            cause = f"relay {siren.relay} is normally on or has triggers, which would sound it"
            self._need(not (relay and (relay.on or relay.triggers)), cause, *at, "relay")

    def _dial_ins(self, alerting: Alerting) -> dict[str, str]:
        found, police = dict(self._plan.dial_ins), (self._plan.sip or Telephony()).police
        line = alerting.fire_line.number if alerting.fire_line else ""
        for service, number, at in (
            (names.ALERTING, alerting.call_back, ("alerting", "call_back")),
            (names.FIRE_LINE, line, ("fire_line", "number")),
        ):
            cause = f"the number {quoted(number)} is already in use"
            self._need(number not in (*found, police), cause, *at)
            found |= {number: service} if number else {}
        return found

    def _check_ports(self, alerting: Alerting, sip: Telephony) -> None:
        most = alerting.calls_at_once(sip.ports_to_spare, self._plan.sites)
        for index, group in enumerate(alerting.groups.values()):
            rung = sum(bool(member.sip) for member in group.members)
            if rung > most:
                cause = f"rtp_ports in [sip] lets {most} be rung at once, not {rung}"
                self._warnings.append(self._document.warning(("alert_group", index), cause))
