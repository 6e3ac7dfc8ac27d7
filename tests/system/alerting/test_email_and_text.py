"""A town with no telephones, whose members have only e-mail addresses and mobile numbers."""

import json
import os
import re
from contextlib import closing

import pytest

from tests.system.peers.gateways import PASSWORD, MailServer, SmsGateway
from tests.system.towns.alertville import member
from tests.system.towns.testville import STEADY, CheckedTown, write_plan
from tests.system.towns.town import fetch, until

ALERTING = """\
[alerting]
mail_server = "{mail}"
sms_gateway = "{sms}"
mobile_country_code = 1
text_length = 160
[[alert_group]]
name = "engine-1"
members = "crew.csv"
"""
CREW = """\
Name,E-mail,Mobile,Qualifications
Captain 1,captain+fire@town.invalid,(202) 555-0110,
Driver 1,driver@town.invalid,,Driver
Driver 2,,+1 202 555 0112,Driver
Firefighter 1,firefighter@town.invalid,202-555-0113,
"""
MAILED = "captain+fire@town.invalid", "driver@town.invalid", "firefighter@town.invalid"
TEXTED = "+12025550110", "+12025550112", "+12025550113"


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("contacts")
    with closing(MailServer(folder)) as mail, closing(SmsGateway()) as sms:
        plan = write_plan(folder, simulate=False, alert_retry=1, notify_time_out=300, **STEADY)
        patient = f"{mail.url}&cto=600", f"{sms.url}&rto=600"
        plan.write_text(plan.read_text() + ALERTING.format(mail=patient[0], sms=patient[1]))
        (folder / "crew.csv").write_text(CREW)
        env = os.environ | {"SSL_CERT_FILE": str(mail.certificate)}
        with CheckedTown(folder, plan, env=env) as town:
            town.mail, town.sms = mail, sms
            yield town


@pytest.fixture
def town(_town):
    yield _town
    for server in (_town.mail, _town.sms):
        server.hung, server.refused = set(), set()
    for alert in _town.get("/alerts"):
        _town.post(f"/alerts/{alert['id']}/end")


def arrived(town, words, mailed=MAILED, texted=TEXTED):
    """The first e-mail and text message with these words, once everybody has theirs."""
    wanted = [*((town.mail, to) for to in mailed), *((town.sms, to) for to in texted)]
    until(lambda: all(server.to(to, words) for server, to in wanted), f"{words} to arrive")
    return [server.to(to, words)[0] for server, to in (wanted[0], wanted[-1])]


def token_in(message):
    return re.search(r"/respond\.html#(\S+)", message.text)[1]


def paths(town, alert, name):
    return {each["label"]: each for each in member(town, alert, name)["paths"]}


def test_an_alert_its_update_and_its_stand_down_reach_each_address_once(town):
    place, words = (
        "M\u00fchlenstra\u00dfe 7",
        f"\u706b\u4e8b! {'Smoke from the roof. ' * 20}Last words",
    )
    alert = town.post("/alerts", group="engine-1", location=place, text=words)["id"]
    mail, text = arrived(town, place)
    assert mail.subject == "ALERT: engine-1, Testville" and words in mail.text
    assert text.text.startswith("ALERT") and len(text.text) <= 160 and not text.subject
    tokens = {to: token_in(town.mail.to(to, place)[0]) for to in MAILED}
    assert len(set(tokens.values())) == 3 and token_in(text) == tokens[MAILED[2]]

    body = json.dumps(
        {"token": token_in(town.sms.to(TEXTED[1], place)[0]), "response": "not_coming"}
    )
    assert fetch(f"{town.urls[0]}/api/v1/responses", "POST", body)[0] == 200
    member(town, alert, "Driver 2", response="not_coming")
    still = {"texted": (TEXTED[0], TEXTED[2])}

    town.post(f"/alerts/{alert}/updates", text="North gate")
    mail, text = arrived(town, "North gate", **still)
    assert mail.subject.startswith("UPDATE") and re.match(f"UPDATE.*{place}", text.text)
    town.post(f"/alerts/{alert}/end", text="It is out")
    mail, text = arrived(town, "It is out", **still)
    assert mail.subject.startswith("STAND DOWN") and text.text.startswith("STAND DOWN")
    until(lambda: not town.get(f"/alerts/{alert}")["standing_down"], "all to have stood down")
    assert [len(town.mail.to(to, place)) for to in MAILED] == [3, 3, 3]
    assert [len(town.sms.to(to, place)) for to in TEXTED] == [3, 1, 3]


def test_the_dispatchers_words_add_no_header_and_no_recipient(town):
    words = "Barn fire\nBcc: other@town.invalid\n\n.\nRCPT TO:<other@town.invalid> &phone=911"
    town.post("/alerts", group="engine-1", text=words)
    mail, _ = arrived(town, "Barn fire")
    assert "RCPT TO:<other@town.invalid> &phone=911" in mail.text
    assert "other" not in str(mail.mail.items())
    assert {each.to for each in (*town.mail.received, *town.sms.received)} == {*MAILED, *TEXTED}


def test_a_refusal_or_a_hang_delays_nobody_else_and_is_not_shown_as_reached(town):
    town.mail.refused, town.mail.hung = {MAILED[0]}, {MAILED[1]}
    town.sms.refused, town.sms.hung = {TEXTED[0]}, {TEXTED[1]}
    alert = town.post("/alerts", group="engine-1", text="Flood")["id"]
    arrived(town, "Flood", MAILED[2:], TEXTED[2:])
    until(lambda: all(each["cause"] for each in paths(town, alert, "Captain 1").values()), "causes")
    until(lambda: town.mail.holding and town.sms.holding, "both servers to hang")
    assert paths(town, alert, "Driver 1")["e-mail"]["state"] == "trying"
    assert paths(town, alert, "Driver 2")["text message"]["state"] == "trying"
    assert town.get(f"/alerts/{alert}")["reached"] <= 1
    for server in (town.mail, town.sms):
        server.hung, server.refused = set(), set()
    arrived(town, "Flood")
    until(lambda: town.get(f"/alerts/{alert}")["reached"] == 4, "all to be reached")

    logs = [each.read_text() for each in (town.output, *town.data.glob("**/*.log"))]
    shown = json.dumps([town.get(f"/alerts/{alert}"), town.get("/audit"), logs])
    assert "will try again" in shown
    assert not any(each in shown for each in (PASSWORD, MAILED[1], TEXTED[1][2:]))
