"""What a request may say of a member."""

from dataclasses import replace

import pytest
from apprise import AppriseAttachment
from apprise.plugins import N_MGR

from tests.rigs.roster_rig import roster_town
from tocsin.console.api.alerting.member_bodies import MemberBody, member_name
from tocsin.console.http.errors import ApiError
from tocsin.plan.checks.remote_urls import local_trouble
from tocsin.plan.model.telephony import Telephony
from tocsin.wire.roster_pb2 import RosterEntry

BARE = roster_town()
TOWN = replace(
    BARE,
    alerting=replace(
        BARE.alerting,
        mail_server="mailto://mail.invalid?from=town@example.org",
        sms_gateway="json://texts.invalid",
    ),
)


def edit(plan=TOWN, old=None, **body):
    return MemberBody(**body).as_edit(plan, "Driver 1", old)


def test_plain_addresses_in_notify_become_the_email_and_the_mobile():
    made = edit(notify=[" json://a ", "A@Example.org", "+1 (202) 555-0100", "json://a"], sip=None)
    assert (made.notify, made.email, made.mobile) == (["json://a"], "A@example.org", "+12025550100")


def test_a_patch_keeps_what_it_leaves_out_and_clears_what_it_blanks():
    old = RosterEntry(sip="5550141", notify=["a", "b"], email="a@example.org", skills=["emt"])
    made = edit(old=old, email=None, on_duty=False)
    assert (made.sip, made.keep, made.email, made.skills) == ("5550141", [0, 1], "", ["emt"])
    assert made.off_duty and edit(old=old, notify=[]).keep == []


@pytest.mark.parametrize(
    ("plan", "body", "cause"),
    [
        (TOWN, {"sip": "secret words"}, "sip is not a number"),
        (TOWN, {"sip": "5550141 x12"}, "has an extension"),
        (replace(TOWN, sip=Telephony()), {"sip": "5550141"}, r"no \[sip.trunk\]"),
        (replace(TOWN, sip=None), {"sip": "phone:a"}, "the town has no telephones"),
        (TOWN, {"notify": ["secret"]}, "address 1 in notify is not an Apprise URL, e-mail"),
        (TOWN, {"notify": ["json://a", "nothing://secret"]}, "address 2 in notify is not an"),
        (TOWN, {"notify": ["json://secret\n/a"]}, "not an Apprise URL"),
        (TOWN, {"notify": [f"json://a/{n}" for n in range(5)]}, "at most 4 URLs"),
        (TOWN, {"notify": ["secret@example.org"], "email": "b@example.org"}, "has one email"),
        (TOWN, {"email": "secret"}, "email is not an e-mail address"),
        (TOWN, {"mobile": "12"}, "mobile is not a mobile number"),
        (TOWN, {"skills": ["x" * 61]}, "skills must be names"),
        (BARE, {"notify": ["secret@example.org"]}, "no mail_server"),
        (BARE, {"mobile": "+12025550100"}, "no sms_gateway"),
        (TOWN, {"notify": ["slack://secret/b/c?template=a.json"]}, "reads a file on the server"),
    ],
)
def test_a_refusal_names_the_cause_and_repeats_no_address(plan, body, cause):
    with pytest.raises(ApiError, match=cause) as refused:
        edit(plan, **body)
    assert refused.value.status == 400 and "secret" not in str(refused.value)


@pytest.mark.parametrize("name", ["", " \t", "x" * 101, "json://a", "sip:a", ".."])
def test_a_name_that_a_list_or_a_path_could_not_hold_is_refused(name):
    with pytest.raises(ApiError, match="a member's name"):
        member_name(name)


@pytest.mark.parametrize(
    ("url", "is_local"),
    [
        ("DBus://", True),
        ("syslog://", True),
        ("fcm://project/device?keyfile=key.json", True),
        ("mailto://a:b@mail.invalid?x=1;PGP%70ub=key.asc", True),
        ("https://hooks.invalid/a?%20template=a.json", True),
        ("whatsapp://a@1/2?template=alert", False),
        ("json://127.0.0.1/template?:keyfile=1", False),
    ],
)
def test_only_the_plan_may_give_a_url_that_uses_the_server_itself(url, is_local):
    assert bool(local_trouble(url)) == is_local


def test_every_plugin_of_this_apprise_that_takes_a_file_is_refused_one():
    """A new release of Apprise may add another."""
    takers = [
        plugin
        for plugin in N_MGR.plugins()
        if AppriseAttachment.__name__ in plugin.__init__.__code__.co_names
    ]
    assert len(takers) >= 5
    for plugin in takers:
        options = {"template", "keyfile"} & {*plugin.template_args, *plugin.template_tokens}
        assert options, plugin
        for scheme in plugin.schemas(plugin):
            assert all(local_trouble(f"{scheme}://a?{option}=a") for option in options), scheme
