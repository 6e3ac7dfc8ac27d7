"""The town's mail server and SMS gateway, with Apprise's own plugins. Nothing here is sent."""

from types import SimpleNamespace
from urllib.parse import unquote

import pytest
import requests

from tests.plan.checking import load
from tocsin.cli.members_summary import members_summary
from tocsin.importers.errors import PlanError
from tocsin.plan.checks.speech import NO_SPEECH, speech_warnings
from tocsin.plan.model.alerting import Alerting, Member
from tocsin.runtime.delivery import notices

SENDER, KEY = "+12025550100", "0123456789abcdef" * 2
TWILIO = f"twilio://AC{KEY}:{KEY}@{SENDER}"
SERVICES = [
    TWILIO,
    f"vonage://key:secret@{SENDER}",
    f"plivo://{'A' * 20}@{KEY}01234567/{SENDER}",
    f"sinch://{KEY}:{KEY}@{SENDER}",
    f"46elks://user:secret@{SENDER}",
    f"msgbird://{KEY[:25]}/{SENDER}",
    f"voipms://secret:user@example.org/{SENDER}",
    f"telnyx://KEY{KEY}@{SENDER}",
    "clicksend://user:secret@{number}",
    "bulksms://user:secret@{digits}",
    f"seven://{KEY}",
    "smseagle://secret@sms.invalid",
]
GENERIC = [
    "json://sms.invalid/secret",
    "jsons://sms.invalid/secret/{number}",
    "form://sms.invalid/secret?:phone={number}&:message=text",
    "form://sms.invalid/secret?method=get&-to={digits}",
]
CREW = "name,mobile,email\nA,+1 202 555 0110,a@example.org\nB,+1 202 555 0111,\n"


@pytest.fixture
def town(tmp_path):
    def town(crew=CREW, link="https://t.invalid", **keys):
        lines = "".join(f"{name} = {value!r}\n" for name, value in keys.items())
        group = '[[alert_group]]\nname = "crew"\nmembers = "list"\n'
        return load(tmp_path, f'{group}[alerting]\nlink = "{link}"\n{lines}', list=crew)

    return town


@pytest.fixture
def asked(monkeypatch):
    """Each HTTP request that a plugin makes, as text. It stops short of the network."""
    made = []

    def send(_, request, **__):
        made.append(unquote(f"{request.url} {request.body}"))
        return SimpleNamespace(status_code=500, content=b"", text="", headers={})

    monkeypatch.setattr(requests.Session, "send", send)
    return made


def urls(plan, label):
    members = plan.alerting.groups["crew"].members
    return [dict(plan.alerting.notifications(each)).get(label) for each in members]


@pytest.mark.parametrize("gateway", SERVICES + GENERIC)
def test_each_member_gets_one_request_with_their_own_number(town, asked, gateway):
    for url in urls(town(sms_gateway=gateway), "text message"):
        notices.send(url, "", "Fire", "warning")
    assert [("2025550110" in each, "2025550111" in each) for each in asked] == [(1, 0), (0, 1)]
    assert all("Fire" in each for each in asked)


def test_a_service_that_takes_html_gets_the_words_as_text(asked):
    notices.send(f"tgram://123456789:{KEY}/100?emojis=yes", "Alert", "<b> & :fire:", "warning")
    assert "&lt;b&gt;" in asked[0] and ":fire:" not in asked[0]


@pytest.mark.parametrize("recipient", ["?to={number}@sms.invalid", "/{digits}@sms.invalid"])
def test_a_text_can_go_by_email(town, recipient):
    import apprise

    url = urls(town(sms_gateway=f"mailtos://desk:secret@example.org{recipient}"), "text message")[0]
    assert apprise.Apprise.instantiate(url).targets == [(False, "12025550110@sms.invalid")]


@pytest.mark.parametrize(
    ("key", "url"),
    [
        *(("sms_gateway", f"{each}/+12025550144") for each in SERVICES),
        ("sms_gateway", f"{TWILIO}?to=+12025550144"),
        ("sms_gateway", "clicksend://user:secret@+12025550144?batch=yes"),
        ("sms_gateway", "json://sms.invalid/secret?:to=+12025550144"),
        ("sms_gateway", "mailtos://desk:secret@example.org/{digits}@sms.invalid?cc=a@example.org"),
        ("mail_server", "mailtos://desk:secret@example.org/chief@example.org"),
        ("mail_server", "mailtos://desk:secret@example.org?to=chief@example.org"),
        ("mail_server", "mailtos://desk:secret@example.org?bcc=chief@example.org"),
    ],
)
def test_a_recipient_in_the_url_is_refused(town, key, url):
    with pytest.raises(PlanError, match="names a recipient") as refused:
        town(**{key: url})
    assert "secret" not in refused.value.cause and KEY not in refused.value.cause


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"mail_server": "smtp://desk:secret@example.org"}, "URLs for e-mail"),
        ({"mail_server": "json://secret.invalid"}, "URLs for e-mail"),
        ({"sms_gateway": "mailtos://desk:secret@example.org"}, "write {number} or {digits}"),
        ({"sms_gateway": "pover://secret@secret"}, "can send to a number"),
        ({"sms_gateway": "secret"}, "can send to a number"),
        ({"sms_gateway": "json://sms.invalid/secret/{phone}"}, "only {number} or {digits}"),
        ({"mobile_country_code": 999}, "no country's telephone code"),
    ],
)
def test_a_url_that_cannot_serve_is_refused_without_its_password(town, keys, cause, caplog):
    with pytest.raises(PlanError) as refused:
        town(**keys)
    assert cause in refused.value.cause and "secret" not in refused.value.cause + caplog.text


def test_a_service_is_never_left_to_guess_a_numbers_country(town):
    crew = "name,mobile\nA,07700 900123\nB,001 202 555 0111\nC,+12025550112\n"
    plan = town(crew, sms_gateway=TWILIO)
    assert [bool(url) for url in urls(plan, "text message")] == [False, False, True]
    assert "set mobile_country_code" in plan.warnings[0]
    plan = town(crew, sms_gateway=TWILIO, mobile_country_code=44)
    numbers = [unquote(url).partition("to=")[2] for url in urls(plan, "text message")]
    assert (numbers, plan.warnings) == (["+447700900123", "+12025550111", "+12025550112"], ())


def test_a_number_without_its_area_code_is_a_warning(town):
    plan = town(
        "name,mobile\nA,555-0147\n", sms_gateway="json://sms.invalid", mobile_country_code=1
    )
    assert urls(plan, "text message") == [None]
    assert "not a whole number for country code 1" in plan.warnings[0]


def test_a_number_that_the_service_would_drop_is_a_warning(town):
    """Apprise would text the sender's own number, and call that a success."""
    plan = town("name,mobile\nA,+447700900123\n", sms_gateway=SERVICES[6])
    assert urls(plan, "text message") == [None]
    assert "not a number that the SMS gateway takes" in plan.warnings[0]


def test_each_path_has_a_plain_label_and_an_address_with_no_server_is_no_path():
    own = "pover://user@token", "jsons://x.invalid", "mailtos://a:b@example.org"
    member = Member("A", notify=own, email="a@example.org", mobile="+12025550110")
    labels = ["Pushover", "webhook", "e-mail"]
    assert [label for label, _ in Alerting().notifications(member)] == labels
    both = Alerting(mail_server="mailtos://c:d@example.org", sms_gateway=TWILIO)
    assert [label for label, _ in both.notifications(member)] == [*labels, "e-mail", "text message"]


def test_check_counts_who_is_sent_to_and_shows_no_secret(town):
    plan = town(mail_server="mailtos://desk:secret@example.org", sms_gateway=GENERIC[0])
    assert list(members_summary(plan.alerting)) == [
        "  alert group crew: 2 members, 0 rung and 2 notified",
        "  mail server: 1 address",
        "  SMS gateway: 2 numbers",
    ]
    assert "secret" not in repr(plan) and not plan.warnings


def test_a_link_that_would_fill_a_text_message_is_a_warning(town):
    plan = town("name,mobile\nA,+12025550110\n", f"https://{'t' * 50}.invalid", sms_gateway=TWILIO)
    assert "too long for a text message" in plan.warnings[0]


def test_a_machine_that_cannot_speak_is_a_warning_where_somebody_would_listen(town, monkeypatch):
    rung, texted = town("name,sip\nA,phone:a\n"), town(sms_gateway=TWILIO)
    monkeypatch.setattr("shutil.which", lambda name: None)
    assert (speech_warnings(rung), speech_warnings(texted)) == ([NO_SPEECH], [])
    monkeypatch.setattr("shutil.which", lambda name: name)
    assert speech_warnings(rung) == []
