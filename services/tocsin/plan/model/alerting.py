"""A plan's alert groups, fire line, sirens and stations."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tocsin.importers.cells.contacts import MAX_SKILLS, in_country, skill_name
from tocsin.plan import limits
from tocsin.plan.keys.declaration import key, loading_key, section
from tocsin.plan.keys.text import NAME, PHONE_NUMBER, WEBHOOK
from tocsin.plan.keys.values import (
    FLAG,
    distinct,
    mapping,
    matching,
    one_or_more,
    parsed,
    positive,
    quantity,
    table,
    text,
    whole,
)
from tocsin.plan.model import gateways
from tocsin.plan.model.addresses import address
from tocsin.plan.model.list_files import MemberListFile, path_or_table
from tocsin.plan.model.site import Site
from tocsin.plan.model.site_units import ACU_INPUTS, ACU_RELAYS
from tocsin.plan.model.subscribers import GROUP_ID, UNIT_ID


@dataclass(frozen=True, slots=True)
class Member:
    name: str
    sip: str = field(default="", repr=False)
    notify: tuple[str, ...] = field(default=(), repr=False)
    on_duty: bool = True
    skills: tuple[str, ...] = ()  # Each is in lower case.
    email: str = field(default="", repr=False)  # This is sent to through the town's mail server.
    mobile: str = field(default="", repr=False)  # This is texted through the town's SMS gateway.


@dataclass(frozen=True, slots=True)
class Schedule:
    weekday: int | None  # Monday is 0, and None means every day.
    hour: int
    minute: int


def _schedule(value: object) -> Schedule:
    found = re.fullmatch(r"(?:([a-z]{3,9}) )?([01]?[0-9]|2[0-3]):([0-5][0-9])", str(value).lower())
    days = [n for n, day in enumerate(_DAYS) if found and found[1] and day.startswith(found[1])]
    if not found or (found[1] and not days):
        raise ValueError('must be a time such as "19:00", or "Mon 19:00" for once a week')
    return Schedule(days[0] if days else None, int(found[2]), int(found[3]))


def _needs(given: Mapping[str, int]) -> dict[str, int]:
    needs = {skill_name(skill): count for skill, count in given.items()}
    if len(needs) < len(given):
        raise ValueError("names one skill twice; letter case does not count")
    if len(needs) > MAX_SKILLS:
        raise ValueError(f"must name no more than {MAX_SKILLS} skills")
    return needs


_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TELEPHONE = text(400).then(address, "telephone")
_CODE = matching(r"[0-9*#]{1,8}", "up to 8 of 0 to 9, * and #")
_BLASTS = matching(r"[1-9](-[1-9]){0,5}", 'blasts in groups, such as "3-2"')
_PEOPLE = path_or_table(table(MemberListFile, "inline"))


@section
class AlertGroup:
    name: str = key(NAME)
    """No other alert group has this name, in any letter case."""
    code: str = key(_CODE, default="")
    """Dialling this on a control line alerts the group."""
    members: tuple[Member, ...] = key(_PEOPLE, default=())
    """The group's members are in this list of up to 2,000 people. Without one, they are added on
    the Members page."""
    needed: int = key(
        whole(0, limits.MAX_MEMBERS),
        default=0,
        left_out="the most that `needs` asks for; else 1 if it escalates, and otherwise 0",
    )
    """This many members must answer that they are coming."""
    needs: Mapping[str, int] = key(
        mapping("skill", whole(1, limits.MAX_MEMBERS)).then(_needs), factory=dict
    )
    """This many of those who are coming must have each skill, as in `{ driver = 1 }`."""
    escalate_to: str = key(text(), default="")
    """This other group is alerted if too few are coming after `escalation`."""
    radio_group: int = key(GROUP_ID, default=0, left_out="none")
    """This talkgroup hears the announcement twice, at each of its sites."""
    stations: tuple[str, ...] = key(one_or_more(text()).then(distinct), default=())
    """These fire stations are called with each alert."""
    test: Schedule | None = key(
        parsed(_schedule, '`"19:00"` for daily, or `"Mon 19:00"` for weekly'), default=None
    )
    """A test alert is sent at this time, by the town's clock."""
    sirens: tuple[str, ...] = key(one_or_more(text()).then(distinct), default=())
    """These sirens sound for `siren_run` with each real alert that calls this group."""


@section
class FireLineSettings:
    number: str = key(PHONE_NUMBER, default="")
    """This is the emergency number, as the trunk or a PBX dials it."""
    representatives: tuple[Member, ...] = key(_PEOPLE, default=())
    """A call rings everyone in this list of up to 100 people."""
    cadence: str = key(
        matching(r"[ -~]{0,200}", "one line of ASCII"),
        default="<urn:alert:priority:high>;info=Bellcore-dr2",
    )
    """Its calls carry this `Alert-Info` header, which gives them a ring of their own."""
    roll_over: float = key(positive(3600, "seconds"), default=0, left_out="never")
    """A fire call from a box that is unanswered this long rings the fire line too. Its ticket
    prints as usual."""
    preset: float = key(quantity(30, 300, "seconds"), default=0, left_out="none")
    """The sirens run on this long after the alarm key has been held for `preset_hold`."""
    codes: Mapping[str, tuple[int, ...]] = key(
        mapping("digit", _BLASTS.then(lambda code: tuple(map(int, code.split("-"))))), factory=dict
    )
    """Each digit, from 2 to 9, sounds these groups of blasts, as in `{ 2 = "3-2" }`."""


@section
class Siren:
    """A siren with neither a URL nor a relay is simulated."""

    name: str = key(NAME)
    """No other siren has this name. A simulated one needs no other key."""
    url: str = key(WEBHOOK, default="", secret=True)
    """This HTTP relay works the siren."""
    site: int = key(whole(), default=0, left_out="none")
    """The ACU of this site works the siren, if it has no `url`."""
    relay: int = key(whole(1, ACU_RELAYS[-1]), default=0, left_out="none")
    """This relay of the ACU works the siren. It must be normally off, and have no triggers."""
    input: int = key(whole(1, ACU_INPUTS[-1]), default=0, left_out="none")
    """This input of the same ACU is active while the siren sounds."""


@section
class FireStation:
    name: str = key(NAME)
    """No other station has this name, in any letter case."""
    sip: str = key(_TELEPHONE, default="", secret=True)
    """This is its speaker, which is asked to answer by itself."""
    answer_verifies: bool = key(FLAG, default=False)
    """Answering a call verifies it. This is for a speaker with no keys."""


@section
class Alerting:
    """The plan's `[alerting]`, with its alert groups, fire line, sirens and stations."""

    groups: Mapping[str, AlertGroup] = field(default_factory=dict)
    regular_line = loading_key(_TELEPHONE, default="")
    """This telephone is a control line, which may dial the groups' codes. It must register, or call
    from a `trusted` PBX."""
    alternate_line = loading_key(_TELEPHONE, default="")
    """This is a second control line."""
    # This has those two telephones, under "regular" and "alternate".
    control_lines: Mapping[str, str] = field(default_factory=dict)
    monitor: str = key(_TELEPHONE, default="")
    """This telephone is rung with every alert, and hears what members hear."""
    end_code: str = key(_CODE, default="00")
    """Dialling this on a control line ends every live alert."""
    call_back: str = key(PHONE_NUMBER, default="")
    """Members hear a live alert at this number."""
    link: str = key(
        replace(WEBHOOK, words="`http` or `https` address"),
        default="",
        left_out="the consoles' public address",
    )
    """The links that members are sent lead to this address."""
    mail_server: str = key(gateways.MAIL_SERVER, default="", secret=True)
    """E-mail to members goes through this server. It is Apprise's URL without a recipient, such as
    `"mailtos://user:password@example.org"`."""
    mail_at_once: int = key(whole(1, 100), default=0, left_out="as for any server")
    """No more e-mails than this are under way at once, for a server that limits its connections."""
    sms_gateway: str = key(gateways.SMS_GATEWAY, default="", secret=True)
    """Text messages to members go through this gateway. It is Apprise's URL without a recipient, or
    with `{number}` or `{digits}` in place of one."""
    texts_at_once: int = key(whole(1, 100), default=0, left_out="as for any server")
    """No more text messages than this are under way at once."""
    text_length: int = key(
        whole(70, 1000), default=0, left_out="what Apprise says the gateway takes"
    )
    """No text message has more characters than this."""
    mobile_country_code: int = key(gateways.COUNTRY_CODE, default=0, left_out="none")
    """A mobile number that has no `+` is texted as one of the country that has this code, such as
    1 or 44. Without it, the number goes to the gateway as it was typed."""
    radio_unit: int = key(UNIT_ID, default=0, left_out="none")
    """Alerts go on the air under this unit id."""
    fire_line: FireLineSettings | None = None
    sirens: tuple[Siren, ...] = ()
    stations: tuple[FireStation, ...] = ()

    def calls_at_once(self, ports_to_spare: int, sites: Iterable[Site]) -> int:
        """Returns how many members can be rung at once. Each speaker and interconnect line keeps a
        port, up to half of them.
        """
        kept = sum(bool(station.sip) for station in self.stations)
        kept += sum(len(site.interconnect.lines) for site in sites if site.interconnect)
        return ports_to_spare - min(kept, ports_to_spare // 2)

    def notifications(self, member: Member) -> list[tuple[str, str]]:
        """Returns each of a member's Apprise URLs, after a label that holds no secret."""
        labels = {url: gateways.url_label(url) for url in member.notify}
        if member.email and self.mail_server:
            labels[gateways.email_url(self.mail_server, member.email)] = gateways.EMAIL
        if member.mobile and self.sms_gateway:
            labels[gateways.text_url(self.sms_gateway, self._texted(member.mobile))] = (
                gateways.TEXT_MESSAGE
            )
        return [(label, url) for url, label in labels.items()]

    def email_trouble(self, address: str) -> str:
        """Says why the town cannot send to this address, or returns ""."""
        if not self.mail_server:
            return "cannot be used, as the plan has no mail_server under [alerting]"
        return gateways.email_trouble(self.mail_server, address)

    def mobile_trouble(self, number: str) -> str:
        """Says why the town cannot text this number, or returns ""."""
        if not self.sms_gateway:
            return "cannot be used, as the plan has no sms_gateway under [alerting]"
        texted = self._texted(number)
        if self.mobile_country_code and not texted.startswith("+"):
            return f"is not a whole number for country code {self.mobile_country_code}"
        return gateways.text_trouble(self.sms_gateway, texted)

    def _texted(self, number: str) -> str:
        return in_country(number, self.mobile_country_code) if self.mobile_country_code else number

    def list_reading(self) -> dict[str, Any]:
        """Returns what the reader of a list of people must know of the town, as its keywords."""
        return {
            "town_mails": bool(self.mail_server),
            "town_texts": bool(self.sms_gateway),
            "needs": {skill for group in self.groups.values() for skill in group.needs},
        }

    def addresses(self) -> Iterator[str]:
        """Returns every telephone that it names."""
        people = [member for group in self.groups.values() for member in group.members]
        people += self.fire_line.representatives if self.fire_line else ()
        ours = *self.control_lines.values(), self.monitor, *(each.sip for each in self.stations)
        return filter(None, (*ours, *(each.sip for each in people)))
