"""Real SIP calls that carry a location, and what a viewer can learn of their callers."""

import json
import re
import time
from urllib.parse import quote

import pytest
from playwright.sync_api import expect
from websockets.sync.client import connect

from tests import ROOT, needs
from tests.system.page.test_other_pages import serious
from tests.system.peers import sip_peers
from tests.system.peers.browser import chromium, key, region, tab
from tests.system.peers.phone import TcpPhone
from tests.system.peers.pidf import (
    ADDRESS,
    BAD,
    CIRCLE,
    HEADERS,
    carrying,
    civic,
    held,
    multipart,
    part,
    pidf,
    presence,
    shape,
)
from tests.system.towns.alertville import alertville
from tests.system.towns.town import PATIENCE, fetch, until
from tests.system.towns.voiceville import AT, BOXES, CALLER, DESK, PBX, RADIO, talk
from tocsin.console.http.routing import PUBLIC, VIEWER, all_routes

NUMBER, NAME = "4135550142", "Quillfeather"
SECRET = re.compile(f"(?i){NUMBER}|{NAME}")
HOUSE = "12 Mill St, Riverton, MA"


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    with alertville(
        tmp_path_factory.mktemp("callers"),
        BOXES + RADIO,
        sip='incoming = "1030"',
        point="42.6,-73.2",
    ) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    _town.tidy()
    until(lambda: all(line.over for line in answered_by(_town)), "the incoming line to be free")


def answered_by(town):
    return [line for line in town.trunk.calls.values() if line.media and "fire@" in line.uri]


def located(town, call, **fields):
    def found():
        said = town.get(f"/calls/{call}")["caller_location"] or {}
        return fields.items() <= said.items() and said

    return until(found, f"the caller's location to have {fields}")


def test_a_carriers_location_moves_outlasts_restarts_and_reaches_the_incident(town):
    line = town.trunk.dial(user="5550177", pitch=CALLER, wrap=carrying(pidf(ADDRESS)))
    call = town.answer(town.call_from("1030"))["id"]
    located(town, call, kind="address", address=HOUSE, given_by="trunk")
    desk = town.headset(DESK).plug(call=call, **AT)
    line.answered().hears(DESK)
    town.restart("sip")
    desk.hears(CALLER)
    assert (
        line.ask("UPDATE", *HEADERS, body=multipart("", part(pidf(CIRCLE, ADDRESS)))).status == 200
    )
    said = located(town, call, kind="area", radius=50)
    alert = town.post("/alerts", group="engine-1", call=call)["id"]
    assert town.get(f"/alerts/{alert}")["text"] == HOUSE
    town.post(f"/alerts/{alert}/end")
    town.press(call, "release")
    record = town.get(f"/calls/{call}/record")
    assert (record["caller"], record["caller_location"]) == ("5550177", said)
    incident = town.post("/incidents", type="structure-fire", call=call)
    assert [incident[key] for key in ("location", "latitude", "longitude")] == [HOUSE, 42.5, -73.25]


def test_an_alert_keeps_its_boxs_point_when_the_pbx_places_the_caller_far_away(town):
    town.pbx().dial(user="1009", wrap=carrying(pidf(shape("Circle", "-33 18", radius=50))))
    located(town, call := town.call_from("1009"), doubt="far")
    alert = town.post("/alerts", group="engine-1", call=call)["id"]
    town.post(f"/alerts/{alert}/end")
    document = Onlooker(town, "supervisor").get(f"/alerts/{alert}/cap")[-1]
    assert "<circle>42.600000,-73.200000 0</circle>" in document


@pytest.mark.parametrize("name", ["entity bomb", "huge"])
def test_a_call_with_a_bad_location_has_speech(town, name):
    call, _, _ = talk(town, town.pbx(), user="1001", wrap=carrying(BAD[name][0]))
    assert town.get(f"/calls/{call}")["caller_location"] is None


def test_a_large_call_comes_over_tcp_through_kamailio(town, tmp_path):
    with sip_peers.kamailio(tmp_path, town.sip, *sip_peers.self_signed(tmp_path), PBX) as ports:
        phone = town.kept(TcpPhone(("127.0.0.1", ports["tcp"]), "1002"))
        phone.dial(wrap=carrying(pidf(CIRCLE) + " " * 30_000))
        located(town, town.call_from("1002"), radius=50, given_by="pbx")
        town.tidy()


def test_sipp_sends_each_public_sample(town, tmp_path):
    folder = needs.public_file("locations/DeviceCircleLocation.xml").parent
    plain = (ROOT / "tests/system/peers/box_calls.xml").read_text()
    sdp = re.search(r"(?s)v=0.*?AVP 0\n", plain)[0]
    for number, sample in enumerate(sorted(folder.glob("*.xml")), 1011):
        body = multipart(sdp, part(f'[file name="{sample}"]')).replace("\r", "")
        scenario = plain.replace("Content-Type: application/sdp", "\n".join(HEADERS))
        scenario = scenario.replace(sdp, body).replace("[field0]", str(number))
        (tmp_path / "call.xml").write_text(scenario)
        peer = "{}:{}".format(*town.sip), "-sf", "call.xml"
        with sip_peers.sipp(tmp_path, peer, PBX, "-m", 1, "-d", 10, "-r", 100) as caller:
            call = town.answer(town.call_from(str(number)))
            assert caller.wait(PATIENCE) == 0
        is_civic = "Civic" in sample.name and "Circle" not in sample.name
        kind = "address" if is_civic else "point" if "Point" in sample.name else "area"
        assert call["caller_location"]["kind"] == kind


def test_dispatch_says_what_came_and_alerts_crews_to_it_without_the_callers_number(town):
    area = shape("Ellipse", semiMajorAxis=1275, semiMinorAxis=670, orientation=43)
    house = civic(HNO="12", RD="&lt;b&gt;Mill", STS="St", UNIT="4", NAM="A. Caller")
    with chromium() as browser, tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        page.get_by_role("combobox", name="Position").select_option("fire-1")
        line = town.trunk.dial(user="5550177", wrap=carrying(pidf(CIRCLE)))
        key(page, "Answer box 1030").click()
        said = region(page, "Current call").get_by_role("group", name="The caller's location")
        expect(said).to_contain_text("Within 50 m of 42.50000, -73.25000")
        expect(said).to_contain_text("Sent by the carrier (GPS)")
        line.answered().ask("UPDATE", *HEADERS, body=multipart("", part(pidf(area, house))))
        for words in ("12 <b>Mill St, Unit 4", "Within 1.3 km of", "Listed to A. Caller"):
            expect(said).to_contain_text(words)
        for theme in ("light", "dark"):
            page.emulate_media(color_scheme=theme, reduced_motion="reduce")
            assert serious(page) == []
        town.pbx().dial(user="5550177")  # The one incoming line is still taken.
        assert alerted(page, town, "1030") == "12 <b>Mill St, Unit 4"
        key(page, re.compile("^Answer box")).click()
        expect(region(page, "Current call")).to_contain_text('Unknown place: "5550177"')
        assert alerted(page, town, "unlisted-aa").startswith("Unknown place: the caller")


def alerted(page, town, box):
    """The text that the page sends for this box's call, which is then released."""
    call = town.call_from(box)
    page.get_by_role("button", name="Alert engine-1").click()
    (alert,) = until(lambda: [each for each in town.get("/alerts") if each["call"] == call])
    expect(region(page, "Live alerts")).to_contain_text("engine-1")
    town.post(f"/alerts/{alert['id']}/end")
    expect(region(page, "Live alerts")).not_to_contain_text("engine-1")
    town.press(call, "release")
    return alert["text"]


class Onlooker:
    """Somebody with a role, who listens to the event stream and asks for every page of the API."""

    def __init__(self, town, role):
        self.town, self.api = town, f"{town.urls[0]}/api/v1"
        token = town.post("/tokens", name=role, role=role)["token"]
        self.headers = {"Authorization": f"Bearer {token}"}

    def listen(self):
        url = f"{self.api.replace('http', 'ws', 1)}/events"
        return connect(url, additional_headers=self.headers, proxy=None, max_queue=None)

    def get(self, path):
        def definite():
            answer = fetch(self.api + path, headers=self.headers)
            return answer[0] not in (429, 503) and answer

        return until(definite, f"an answer to {path}")

    def sweep(self, ids):
        """The routes whose answers have the secret. `ids` has what may follow each first word."""
        telling = set()
        for route in all_routes():
            if route.method != "GET" or route.role not in (PUBLIC, VIEWER):
                continue
            for each in ids.get(route.path.split("/")[1], ["1"]) if route.path_names else [""]:
                path = re.sub(r"{\w+}", quote(each), route.path)
                for query in ("", "?format=csv")[: 1 + takes(route, "format")]:
                    status, text = self.get(path + query)
                    assert status < 500, (path, text)
                    telling |= {route.path} if SECRET.search(text) else set()
        return telling

    def searches(self):
        """The routes at which a search for the secret finds more than one for nonsense does."""
        routes = (each for each in all_routes() if each.method == "GET" and takes(each, "q"))
        return {
            route.path
            for route in routes
            for word in (NUMBER, NUMBER[:7], NAME)
            if route.role == VIEWER
            and self.get(f"{route.path}?q={word}") != self.get(f"{route.path}?q=zzzyzzzy")
        }


def takes(route, name):
    kinds = route.parameters.values()
    return any(name in getattr(kind, "model_fields", ()) for kind in kinds)


def heard_until(stream, words):
    texts, give_up = [stream.recv(PATIENCE)], time.monotonic() + PATIENCE
    while words not in texts[-1]:
        texts.append(stream.recv(give_up - time.monotonic()))
    return texts


def parts_with_secret(texts):
    events = map(json.loads, texts)
    return {key for each in events for key, value in each.items() if SECRET.search(str(value))}


def test_a_viewer_learns_no_callers_name_or_number(town):
    viewer, dispatcher = Onlooker(town, "viewer"), Onlooker(town, "dispatcher")
    document = presence(held(shape("Point") + civic(RD="Mill", NAM=NAME)), entity=f"tel:{NUMBER}")
    who = {"user": NUMBER, "name": f'"{NAME}"', "wrap": carrying(document)}
    with viewer.listen() as viewers, dispatcher.listen() as dispatchers:
        outside = town.trunk.dial(**who)
        town.pbx().dial(**who)  # The one incoming line is taken, so this rings on a spare one.
        town.pbx().dial(user=NAME)
        calls = [town.call_from(box) for box in ("1030", "unlisted-aa", "unlisted-ab")]
        for number in ("5550100", "5550102"):  # These are the fire line and a radio group.
            town.trunk.dial(number, **who)
        assert town.trunk.dial(**who).first.status == 486
        incidents, alerts = [], []
        for call in calls:
            position = town.answer(call)["position"]
            town.wait_for_ticket(call)
            incidents.append(town.post("/incidents", type="structure-fire", call=call)["id"])
            town.post(f"/incidents/{incidents[-1]}/caller", name=NAME, number=NUMBER)
            for source in ({"call": call}, {"incident": incidents[-1]}):
                alerts.append(town.post("/alerts", group="engine-1", **source)["id"])
            if call == calls[0]:
                outside.answered().press(NUMBER)
                town.voice(call, digits=NUMBER)
            town.press(call, "hold", position)
        ids = {"calls": calls, "incidents": incidents, "alerts": alerts, "boxes": ["1030"]}
        ids |= {"headquarters": ["fire"], "test-frames": ["north"], "reports": ["denials"]}
        until(lambda: NUMBER in str(town.get("/sites/1/interconnect")), "the radio's call")
        until(lambda: NUMBER in str(town.get("/fire-line")), "the fire line's call")
        assert viewer.sweep(ids) == set()
        live = {"/calls", "/calls/{id}", "/alarms", "/fire-line", "/sites/{id}/interconnect"}
        assert dispatcher.sweep(ids) >= live
        with viewer.listen() as late:
            snapshot = late.recv(PATIENCE)
        assert calls[2] in snapshot and not SECRET.search(snapshot)

        for line in town.trunk.calls.values():
            if line.media and not line.over:
                line.hang_up()
            elif NUMBER in line.own and line.first.status < 200 and not line.over:
                line.cancel()
        town.tidy()
        for alert in alerts:
            town.post(f"/alerts/{alert}/end")
        town.post(f"/incidents/{incidents[1]}/merge", into=incidents[0])
        for incident in (incidents[0], incidents[2]):
            town.post(f"/incidents/{incident}/close", outcome="Put out")
        until(lambda: NUMBER in str(town.get("/activity")), "the record of the radio's call")
        assert viewer.sweep(ids) == viewer.searches() == set()
        kept = {"/tickets", "/tickets/search", "/alarms/history", "/activity", "/incidents/{id}"}
        assert dispatcher.sweep(ids) >= kept | {"/calls/{id}/record"}
        assert "/tickets/search" in dispatcher.searches()

        last = town.post("/incidents", type="structure-fire", location="The end")["id"]
        assert parts_with_secret(heard_until(viewers, last)) == set()
        assert parts_with_secret(heard_until(dispatchers, last)) >= {"calls", "tickets", "alarms"}
    for name in ("sip", "console-a", "fire-line", "incidents", "line-group-north"):
        assert not SECRET.search(str(town.metrics(name))), name
    assert not SECRET.search(str([town.get("/access-log"), town.get("/audit")]))
