"""What a request may say of a member, and its checks, which are those of a list's row."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

from pydantic import Field

from tocsin.console.http.errors import bad_request
from tocsin.console.http.validation import Body, field
from tocsin.importers.cells.contacts import MAX_SKILLS, email_address, mobile_number, skill_names
from tocsin.importers.cells.phone_numbers import read_number
from tocsin.importers.formats.text import one_line
from tocsin.plan.checks.remote_urls import local_trouble
from tocsin.plan.limits import MAX_ALIAS_CHARS, MAX_MEMBER_URLS, MAX_WEBHOOK_CHARS
from tocsin.plan.loading.alarms import usable_url
from tocsin.plan.model.addresses import address
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.reachability import live_telephone_trouble
from tocsin.wire.roster_pb2 import MemberEdit, RosterEntry

MAX_ADDRESS_CHARS = 400
_Address = Annotated[str, Field(max_length=MAX_ADDRESS_CHARS)] | None
_ADDRESS = f"null, or a string of up to {MAX_ADDRESS_CHARS} characters"
_MAX_NOTIFY = MAX_MEMBER_URLS + 2  # An e-mail address and a mobile number may be among them.


class MemberBody(Body):
    sip: _Address = field("A number, a SIP URI or `phone:NAME`.", None, must_be=_ADDRESS)
    notify: list[Annotated[str, Field(max_length=MAX_WEBHOOK_CHARS)]] = field(
        "Apprise URLs. A plain e-mail address or mobile number here counts as `email` or `mobile`.",
        [],
        max_length=_MAX_NOTIFY,
        must_be=f"a list of up to {MAX_MEMBER_URLS} URLs, of up to {MAX_WEBHOOK_CHARS} characters",
    )
    keep_urls: list[Annotated[int, Field(ge=0, lt=MAX_MEMBER_URLS)]] = field(
        "Which of their present `urls` stay beside `notify`, by position from 0.",
        [],
        max_length=MAX_MEMBER_URLS,
        must_be=f"a list of positions in the member's urls, from 0 to {MAX_MEMBER_URLS - 1}",
    )
    email: _Address = field("It needs the plan's `mail_server`.", None, must_be=_ADDRESS)
    mobile: _Address = field("It needs the plan's `sms_gateway`.", None, must_be=_ADDRESS)
    skills: list[Annotated[str, Field(max_length=MAX_ADDRESS_CHARS)]] = field(
        "What they can do, such as `driver`. Letter case does not count.",
        [],
        max_length=MAX_SKILLS,
        must_be=f"a list of up to {MAX_SKILLS} names",
    )
    on_duty: bool = field("Whether an alert calls them.", True)
    version: int | None = field(
        "The member's `version` as you last saw it. If it has changed, nothing is done.",
        None,
        ge=0,
        lt=2**63,
        must_be="null, or the member's version",
    )

    def as_edit(self, plan: Plan, name: str, old: RosterEntry | None = None) -> MemberEdit:
        """What the body leaves out is as in `old`. This uses Apprise, so call it in a thread."""
        edit, alerting = MemberEdit(name=name, keep=self.keep_urls), plan.alerting
        if old:
            edit.sip, edit.email, edit.mobile = old.sip, old.email, old.mobile
            edit.skills[:], edit.off_duty = old.skills, old.off_duty
            if not (self.has("notify") or self.has("keep_urls")):
                edit.keep[:] = range(len(old.notify))
        if self.has("sip"):
            edit.sip = _checked("sip", self.sip, address, lambda a: live_telephone_trouble(plan, a))
        emails, mobiles = self._read_notify(edit)
        for key, plain, spell, trouble in (
            ("email", emails, email_address, alerting.email_trouble),
            ("mobile", mobiles, mobile_number, alerting.mobile_trouble),
        ):
            typed = [(key, getattr(self, key))] * self.has(key) + plain
            spelt = {_checked(what, text, spell, trouble) for what, text in typed} - {""}
            if len(spelt) > 1:
                raise bad_request(f"a member has one {key}; give any other as an Apprise URL")
            if typed:
                setattr(edit, key, next(iter(spelt), ""))
        if self.has("skills"):
            with _naming("skills"):
                edit.skills[:] = skill_names(",".join(self.skills))
        if self.has("on_duty"):
            edit.off_duty = not self.on_duty
        return edit

    def _read_notify(self, edit: MemberEdit) -> tuple[list[tuple[str, str]], ...]:
        """Gives the edit its URLs, and returns the plain e-mail addresses and mobile numbers."""
        emails, mobiles = [], []
        for number, text in enumerate(map(str.strip, self.notify), 1):
            what = f"address {number} in notify"
            if "://" in text:
                url = _checked(what, text, str, _url_trouble)
                edit.notify.extend({url} - set(edit.notify))
            elif "@" in text:
                emails.append((what, text))
            elif read_number(text):
                mobiles.append((what, text))
            else:
                raise bad_request(f"{what} is not an Apprise URL, e-mail address or mobile number")
        if len(edit.notify) + len(set(edit.keep)) > MAX_MEMBER_URLS:
            raise bad_request(f"a member may have at most {MAX_MEMBER_URLS} URLs")
        return emails, mobiles


def member_name(text: str) -> str:
    """A name that looks like an address is refused, since names are shown to everybody."""
    name = one_line(text)
    if not 0 < len(name) <= MAX_ALIAS_CHARS or re.search(r"(?i)://|sip:|^\.\.?$", name):
        raise bad_request(f"a member's name has 1 to {MAX_ALIAS_CHARS} characters, and is no URL")
    return name


def _url_trouble(url: str) -> str:
    unusable = "is not an Apprise URL that can be used here"
    return local_trouble(url) or ("" if usable_url(url) else unusable)


def _checked(
    what: str, text: str | None, spell: Callable[[str], str], trouble: Callable[[str], str]
) -> str:
    if not (text and text.strip()):
        return ""
    with _naming(what):
        spelt = spell(text)
    if spelt and (cause := trouble(spelt)):
        raise bad_request(f"{what} {cause}")
    return spelt


@contextmanager
def _naming(what: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise bad_request(f"{what} {error}") from None
