"""SIP from outside a real town: keys, redirections, refusals, Kamailio and a port that is taken."""

from contextlib import closing, suppress
from pathlib import Path

import pytest

from tests.system.peers import sip_peers
from tests.system.peers.phone import Call, Phone, TcpPhone, bound
from tests.system.towns.alertville import alertville, member, stand_down
from tests.system.towns.town import until
from tests.system.towns.voiceville import PBX, SIP, talk
from tests.system.voice.test_real_peers import self_signed

KEY = "Content-Type: application/dtmf-relay"


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signalling")
    with alertville(folder, cy="5550123", sip=SIP, phone_poll=0.5) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    stand_down(_town)


@pytest.fixture(scope="module")
def proxy(_town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kamailio")
    with sip_peers.kamailio(folder, _town.sip, *self_signed(folder)) as ports:
        yield "127.0.0.1", ports["tcp"]


def behind(town, proxy, box):
    phone = town.kept(TcpPhone(proxy, box, town.insist("PUT", f"/phones/{box}", {})[1]["password"]))
    assert phone.register().status == 200
    return phone


def test_a_member_is_followed_to_a_new_number_and_answers_with_a_key_in_an_info(town):
    alert = town.post("/alerts", group="engine-1", text="Barn fire")["id"]
    old, trunk = town.trunk.rung(), town.trunk
    trunk.reply(old.request, "302 Moved Temporarily", f"Contact: <sip:5550999@{trunk.host}>")
    new = trunk.rung()
    assert new.request.first.startswith("INVITE sip:5550999@")
    new.answer()
    assert new.ask("INFO", KEY, body="Signal=1\r\nDuration=160\r\n").status == 200
    member(town, alert, "Cy", response="coming")


def test_a_callers_key_in_an_info_reaches_the_board(town):
    call, line, _ = talk(town, town.phone("1001"))
    assert line.ask("INFO", KEY, body="Signal=7\r\nDuration=160\r\n").status == 200
    town.voice(call, digits="7")


def test_a_call_with_an_old_password_leaves_an_alarm_that_a_good_call_clears(town):
    phone = town.phone("1002")
    right, phone.password = phone.password, "an old one"
    assert phone.dial().first.status == 403
    town.wait_for_alarm("call_refused", "1002")
    (text,) = (each["text"] for each in town.get("/alarms") if each["kind"] == "call_refused")
    assert "Corner 1" in text and "wrong password" in text
    until(lambda: text in (town.data / "logs/sip.log").read_text())
    phone.password = right
    assert phone.dial("911%23", user="anonymous").first.status == 180
    town.wait_for_alarm("call_refused", "1002", standing=False)
    town.call_from("1002")


def test_a_call_to_a_service_that_cannot_be_heard_leaves_an_alarm(town):
    assert town.pbx().dial("5550111", user="5550142", law=9).first.status == 488
    town.wait_for_alarm("call_refused", PBX)
    assert town.pbx().dial(user="1010").first.status == 180
    town.wait_for_alarm("call_refused", PBX, standing=False)


@pytest.mark.parametrize(("box", "failure"), [("1003", "deaf"), ("1004", "closed")])
def test_a_dead_telephone_behind_kamailio_is_an_open_line(town, proxy, box, failure):
    phone = behind(town, proxy, box)
    if failure == "deaf":
        phone.deaf = True
    else:
        phone.close()
    town.wait_for_alarm("line_open", box)
    behind(town, proxy, box)
    town.wait_for_alarm("line_open", box, standing=False)


@pytest.mark.parametrize("failure", ["deaf", "closed"])
def test_kamailio_soon_gives_up_on_ringing_a_dead_telephone_back(town, proxy, failure):
    phone = behind(town, proxy, box := {"deaf": "1005", "closed": "1006"}[failure])
    phone.dial().cancel()
    call = town.answer(town.call_from(box))["id"]
    phone.deaf = True
    if failure == "closed":
        phone.close()
    town.press(call, "ring-back")

    def given_up():
        lines = (town.data / "logs/sip.log").read_text().splitlines()
        return any(call in line and "not reached by ringing back" in line for line in lines)

    until(given_up, "Kamailio's refusal", 25)  # by itself it would take 30 s


def test_kamailio_passes_a_long_call_with_no_contact_and_no_hops_left(town, proxy):
    phone = behind(town, proxy, "1007")
    send = phone.socket.sendto

    def oddly(data, to):
        data = data.replace(b"Max-Forwards: 70", b"Max-Forwards: 0\r\nX-Where: " + b"x" * 20_000)
        send(data.replace(f"Contact: <{phone.contact}>\r\n".encode(), b""), to)

    phone.socket.sendto = oddly
    call, line, _ = talk(town, phone)
    phone.socket.sendto = send
    town.press(call, "release")
    line.hung_up_on()


def test_behind_kamailio_one_register_may_move_a_binding(town, proxy):
    phone = behind(town, proxy, "1008")
    old, phone.contact = phone.contact, phone.contact.replace("1008", "moved")
    said = Call(phone, "1008").ask("REGISTER", f"Contact: <{old}>;expires=0", "Expires: 60")
    assert said["Contact"] == f"<{phone.contact}>;expires=60"
    phone.dial().cancel()
    town.press(town.answer(town.call_from("1008"))["id"], "ring-back")
    assert phone.rung().request.first.startswith("INVITE sip:moved@")


def sockets_of(pid):
    found = set()
    for each in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(OSError):
            found.add(str(each.readlink()))
    udp = (line.split()[9] for line in Path(f"/proc/{pid}/net/udp").read_text().splitlines()[1:])
    return found & {f"socket:[{inode}]" for inode in udp}


def test_a_port_that_is_taken_is_tried_until_it_is_free(town):
    phone = town.phone("1009")
    town.strike("kill", "sip")

    def taken():
        with suppress(OSError):
            return bound(*town.sip)

    with closing(until(taken, "the port to be free")):
        town.revive()
        town.wait_for_alarm("sip_unavailable", "sip")
        until(lambda: not sockets_of(town.status()["sip"]["pid"]), "no socket to be left open")
    town.wait_for_alarm("sip_unavailable", "sip", standing=False)
    assert town.kept(Phone(town.sip, "1009", phone.password)).dial().first.status == 180
