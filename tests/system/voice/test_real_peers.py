"""baresip, sipp, kamailio and chromium against one town, in a network of their own."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import ROOT, needs
from tests.system.peers import sip_peers
from tests.system.peers.browser import OVERHEAR, key, page_hears, region, tab, visit
from tests.system.peers.phone import TcpPhone
from tests.system.peers.sip_peers import baresip_hears, self_signed
from tests.system.peers.sound import pitches_in, pitches_of_wav, write_wav
from tests.system.towns.alertville import alertville, member, stand_down
from tests.system.towns.town import until
from tests.system.towns.voiceville import BOXES, CALLER, DESK, FAR, PBX, RADIO, talk

CALLS = 500


@pytest.fixture(scope="module")
def _network():
    with sip_peers.only_loopback():
        yield


@pytest.fixture(scope="module")
def _town(_network, tmp_path_factory):
    folder = tmp_path_factory.mktemp("peers")
    with alertville(folder, BOXES + RADIO, cy="phone:cy", boxes=CALLS + 10) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    stand_down(_town)


@pytest.fixture(scope="module")
def browser(_network, tmp_path_factory):
    """Its microphone hears a tone."""
    tone = write_wav(tmp_path_factory.mktemp("microphone") / "tone.wav", DESK, 1)
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    flags += [f"--use-file-for-fake-audio-capture={tone}"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=needs.program("chromium", "chromium"), args=flags
        )


@pytest.fixture
def page(browser, town):
    with tab(browser) as page:
        page.add_init_script(OVERHEAR)
        page.goto(f"{town.urls[0]}/#token={town.token}")
        expect(page.locator("main.dispatch")).to_be_visible()
        town.console = 1
        yield page


def registered(town, box):
    until(lambda: any((p["box"], p["state"]) == (box, "registered") for p in town.get("/phones")))


def test_baresip_calls_chromium_answers_and_each_hears_the_other(town, page, tmp_path):
    login = town.insist("PUT", "/phones/1505", {})[1]
    with sip_peers.baresip(tmp_path / "box", login, "{}:{}".format(*town.sip), CALLER) as phone:
        registered(town, "1505")
        page.get_by_role("combobox", name="Position").select_option("fire-1")
        key(page, "Switch on").click()
        phone.do("dial", "fire")
        key(page, "Answer box 1505").click()
        call = town.call_from("1505")
        page_hears(page, CALLER)
        baresip_hears(phone, DESK)
        town.strike("kill", "console-a")
        baresip_hears(phone, DESK)
        page_hears(page, CALLER)
        phone.do("hangup")
        key(page, "Ring back").click()
        town.voice(call, state="ringing_back")
        until(lambda: phone.do("accept") or town.voice(call)["state"] == "connected", pause=0.2)
        page_hears(page, CALLER)
    assert pitches_of_wav(town.recording(call)) == {CALLER, DESK}
    key(page, f"Play {town.wait_for_ticket(call)['text']}").click()
    page.wait_for_function("() => document.querySelector('dialog audio')?.duration > 1")


def test_speech_and_the_recording_follow_a_baresip_call_that_is_passed_and_taken(town, tmp_path):
    login, relief = town.insist("PUT", "/phones/1506", {})[1], 1900
    with sip_peers.baresip(tmp_path / "box", login, "{}:{}".format(*town.sip), CALLER) as phone:
        registered(town, "1506")
        phone.do("dial", "fire")
        town.answer(call := town.call_from("1506"))
        first = town.headset(DESK).plug(call=call, position="fire-1")
        second = town.headset(FAR).plug(call=call, position="fire-2")
        baresip_hears(phone, DESK)
        town.post(f"/calls/{call}/pass", position="fire-1", to="fire-2")
        town.press(call, "answer", "fire-2")
        second.hears(CALLER)
        baresip_hears(phone, FAR)
        first.frames.clear()
        second.hears(CALLER)
        assert not any(pitches_in(frame) for _, frame in list(first.frames))
        town.press(call, "hold", "fire-2")
        third = town.headset(relief).plug(call=call, position="fire-1")
        first.close()
        town.press(call, "take", "fire-1")
        third.hears(CALLER)
        baresip_hears(phone, relief)
        town.press(call, "release")
    until(lambda: pitches_of_wav(town.recording(call)) == {CALLER, DESK, FAR, relief}, "all voices")


def test_a_telephone_and_a_browser_radio_talk_and_a_barred_number_is_refused(town, page):
    tune(page, "7")
    key(page, "Call a telephone").click()
    page.get_by_label("Number").fill("5559000")
    page.keyboard.press("Enter")
    expect(page.locator("dialog")).to_contain_text("Denied: toll restricted")
    assert town.trunk.unanswered == []
    page.get_by_label("Number").fill("555-0123")
    page.keyboard.press("Enter")
    far = town.trunk.rung().answer(CALLER)
    page_hears(page, CALLER)
    far.hears()
    key(page, "Hold to talk").hover()
    page.mouse.down()
    expect(region(page, "Radio")).to_contain_text("Talk now")
    far.hears(DESK)
    page.mouse.up()
    far.hears()
    key(page, "End the call").click()
    far.hung_up_on()


def tune(page, unit):
    visit(page, "talk")
    key(page, "Tune the radio").click()
    page.get_by_label("This radio's unit id").fill(unit)
    key(page.locator("dialog"), "Switch on").click()
    expect(region(page, "Radio")).to_contain_text("Listening")


@pytest.mark.parametrize(("box", "victim"), [("1508", None), ("1509", "bus-primary")])
def test_the_whole_story(town, page, tmp_path, box, victim):
    server, logins = (
        "{}:{}".format(*town.sip),
        [town.insist("PUT", f"/phones/{n}", {})[1] for n in (box, "cy")],
    )
    with (
        sip_peers.baresip(tmp_path / "box", logins[0], server, CALLER) as caller,
        sip_peers.baresip(tmp_path / "cy", logins[1], server, 0, "answermode=auto") as cy,
    ):
        registered(town, box), registered(town, "cy")
        crew = town.headset(1500, console=1).plug(radio={"unit": 8, "site": 1, "group": 101})
        crew.shows(state="idle")
        page.get_by_role("combobox", name="Position").select_option("fire-1")
        key(page, "Switch on").click()
        caller.do("dial", "fire")
        key(page, f"Answer box {box}").click()
        page_hears(page, CALLER)
        key(page, "Alert engine-1").click()
        ann = town.phones["ann"].rung().answer()
        if victim:
            town.strike("kill", victim)
        alert = town.get("/alerts")[0]
        assert (alert["box"], alert["text"]) == (box, town.get(f"/boxes/{box}")["location"])

        member(town, alert["id"], "Cy", state="unconfirmed")
        until(
            lambda: cy.do("sndcode", "1") or member(town, alert["id"], "Cy")["response"], pause=0.5
        )
        ann.press("1")
        expect(region(page, "Live alerts")).to_contain_text("2 coming, 2 needed")
        link = until(lambda: town.pager.notices)[0]["message"].split()[-1]
        with page.context.new_page() as dee:
            dee.goto(link)
            key(dee, "Not coming").click()
            expect(dee.get_by_role("status")).to_contain_text(
                "Dispatch has your answer: not coming"
            )

        visit(page, "alerting/display")
        page.get_by_role("combobox", name="Station").select_option("two")
        expect(page.locator(".alert-text")).to_have_text(alert["text"])
        page_hears(page, 950, (950,))
        key(page, "Acknowledge").click()
        visit(page, "alerting/stations")
        expect(page.locator(".station .lamp.flashing")).to_have_count(1)

        visit(page, "alerting/fire-line")
        key(page, "Pick up").click()
        key(page, "Talk").click()
        key(page, "Hold to sound the alarm").hover()
        page.mouse.down()
        expect(region(page, "Sirens")).to_contain_text("Sounding")
        until(lambda: town.siren.sounding)
        page.mouse.up()
        town.post("/sirens/silence")  # a slow machine may have held it into the preset
        until(lambda: not town.siren.sounding)
        key(page, "Hang up").click()

        until(lambda: any(pitches_in(frame, (950,)) for _, frame in list(crew.frames)), "the tone")
        town.post(f"/alerts/{alert['id']}/end")
        ann.hung_up_on()
        tune(page, "9")
        crew.key()
        assert crew.shows(state="talking").display["channel"]
        page_hears(page, 1500)
    town.assert_ticketed(town.call_from(box))
    assert member(town, alert["id"], "Dee")["response"] == "not_coming"


@pytest.mark.parametrize(("box", "transport"), [("1506", "tcp"), ("1507", "tls")])
def test_kamailio_carries_calls_both_ways(town, tmp_path, box, transport):
    login, pems = town.insist("PUT", f"/phones/{box}", {})[1], self_signed(tmp_path)
    with sip_peers.kamailio(tmp_path, town.sip, *pems) as ports:
        server = f"127.0.0.1:{ports[transport]};transport={transport}"
        with sip_peers.baresip(tmp_path / "box", login, server, CALLER, "answermode=auto") as phone:
            registered(town, box)
            phone.do("dial", f"sip:fire@{server}")
            call = town.answer(town.call_from(box))["id"]
            desk = town.headset(DESK).plug(call=call, position="fire-1")
            desk.hears(CALLER)
            baresip_hears(phone, DESK)
            if transport == "tcp":
                town.restart("sip")
                baresip_hears(phone, DESK), desk.hears(CALLER)
            phone.do("hangup")
            town.wait_for(call, off_hook=False)
            town.press(call, "ring-back")
            desk.hears(CALLER)
            if transport == "tls":
                town.restart("sip")
                desk.hears(CALLER)
            ends = (phone.folder / "log").read_text().count("session closed")
            town.press(call, "release")
            until(lambda: (phone.folder / "log").read_text().count("session closed") > ends)


def test_a_quiet_telephone_behind_kamailio_is_asked_after_a_restart(town, tmp_path):
    password = town.insist("PUT", "/phones/1504", {})[1]["password"]
    with sip_peers.kamailio(tmp_path, town.sip, *self_signed(tmp_path)) as ports:
        phone = town.kept(TcpPhone(("127.0.0.1", ports["tcp"]), "1504", password))
        call, line, _ = talk(town, phone)
        line.say = lambda _: None
        town.restart("sip")
        until(lambda: any(each.method == "ACK" for each in line.inbox), "a re-INVITE and its ACK")
        line.hears(DESK)
        town.press(call, "release")
        line.hung_up_on()


def test_sipp_completes_500_calls_with_a_tenth_of_its_packets_lost(town, tmp_path):
    boxes = [str(1001 + n) for n in range(CALLS)]
    (tmp_path / "boxes.csv").write_text("SEQUENTIAL\n" + "\n".join(boxes) + "\n")
    scenario = "{}:{}".format(*town.sip), "-sf", ROOT / "tests/system/peers/box_calls.xml"
    load = "-inf", "boxes.csv", "-m", CALLS, "-r", 40, "-l", 80, "-d", 100, "-lost", 10
    patience = "-max_retrans", 20, "-max_invite_retrans", 20, "-T2", 1000, "-timeout", 160
    lenient = "-default_behaviors", "none"  # a retransmission may overtake what follows it

    def work(call):
        position = f"{call['headquarters']}-1"
        if call["state"] == "ringing":
            town.key(call["id"], "answer", position)
        elif call["position"] and not call["off_hook"]:
            town.key(call["id"], "release", position)

    with (
        sip_peers.sipp(tmp_path, scenario, PBX, *load, *patience, *lenient) as caller,
        ThreadPoolExecutor(12) as dispatchers,
    ):

        def worked():
            finished, calls = caller.poll() is not None, town.get("/calls")
            list(dispatchers.map(work, calls))
            return finished and not calls

        until(worked, "sipp's calls", 165)
    assert sip_peers.sipp_counts(tmp_path) == (CALLS, 0)

    def ticketed():
        tickets = town.get("/tickets?limit=10000")
        return sorted(t["box"] for t in tickets if t["suffix"] == "A" and t["box"] in boxes)

    until(lambda: len(ticketed()) >= CALLS, "the tickets")
    assert ticketed() == boxes
    assert town.metrics("sip")["tocsin_sip_legs"] == 0
