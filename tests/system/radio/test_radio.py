"""The radio routes, on two real sites."""

import asyncio
import io
import re
import wave
from array import array

import aiohttp
import pytest

from tests.system.towns.radioville import STEADY, radioville
from tests.system.towns.testville import error
from tests.system.towns.town import fetch, until

SITES = """\
[[site]]
id = 1
channels = 3
traffic = 600

[[site]]
id = 2
channels = 2
tu = false
acu = false
guardog = false
"""


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    timers = STEADY | {"unit_poll": 1, "confirm_call": 30}
    sites = SITES.replace("channels =", "poll_failures = 20\nchannels =")
    with radioville(tmp_path_factory.mktemp("radio"), timers, sites) as town:
        yield town


@pytest.fixture
def town(_town):
    assert _town.post("/field/traffic", on=False) == {"on": False, "stale": False}
    for site in (1, 2):
        _town.wait_until_sound(site)
    return _town


def decoded(signal):
    """Each frame's two words, read as a receiver reads them."""
    with wave.open(io.BytesIO(signal.encode(errors="surrogateescape"))) as file:
        assert file.getparams()[:3] == (1, 2, 48_000)
        samples = array("h", file.readframes(file.getnframes()))
    bits = "".join("1" if sample < 0 else "0" for sample in samples[2::5])
    for frame in re.findall(f"{0x555557125555:048b}(.{{240}})", bits):
        codes = [int(frame[start : start + 40], 2) for start in range(0, 240, 40)]
        assert codes[0] == codes[2] == ~codes[1] % 2**40 and codes[3] == codes[5]
        yield codes[0] >> 12, codes[3] >> 12


def test_the_control_channels_signal_decodes_to_the_call_that_was_placed(town):
    channel = town.post("/field/radios/5/key", site=1, group=103)["channel"]
    url = f"{town.urls[0]}/api/v1/sites/1/control-channel.wav?seconds=60"

    def assignments():
        signal = fetch(url, headers={"Authorization": f"Bearer {town.token}"})[1]
        assert len(signal.encode(errors="surrogateescape")) == 44 + 60 * 48_000 * 2
        words = (each for each in decoded(signal) if each[0] >> 25 == 0)
        return {(first & 0x7FF, first >> 12 & 31, second >> 17 & 0x7F) for first, second in words}

    until(lambda: (103, channel, 5) in assignments(), "the group, channel and caller")
    town.post("/field/radios/5/unkey")


def test_calls_are_assigned_queued_and_denied(town):
    first = town.key_radio(1, 2, group=101)
    assert first == {"call": first["call"], "result": "assigned", "channel": 1, "reason": None}
    assert town.key_radio(1, 2, group=101) == first
    assert town.key_radio(2, 2, group=101) == first
    second, denied = town.key_radio(3, 2, unit=4), town.key_radio(77, 2, group=101)
    assert (second["result"], second["channel"]) == ("queued", None)
    assert (denied["result"], denied["reason"]) == ("denied", "unknown_unit")

    def shown():
        return [(c["id"], c["caller"], c["state"], c["channel"]) for c in town.site(2)["calls"]]

    both = [(first["call"], 1, "active", 1), (second["call"], 3, "queued", None)]
    until(lambda: shown() == both, "both calls")
    assert town.states(2) == {1: "busy", 2: "control"}
    conflict = town.request("POST", "/field/radios/1/key", {"site": 2, "group": 102})
    assert error(conflict) == (409, "already_keyed")
    town.unkey(1, 2, 2)
    until(lambda: shown() == [(second["call"], 3, "active", 1)], "the queued call's turn")
    town.unkey(3)
    records = town.wait_for_records(first["call"], second["call"], denied["call"])
    assert records[first["call"]]["units"] == [1, 2]
    assert records[second["call"]]["kind"] == "individual"


@pytest.mark.parametrize(
    ("body", "kind", "grade"),
    [
        ({"all": True}, "all_call", "voice"),
        ({"host": True}, "host", "data"),
        ({"group": 101, "grade": "digital", "emergency": True}, "group", "digital"),
    ],
)
def test_the_other_kinds_of_call(town, body, kind, grade):
    call = town.key_radio(1, **body)["call"]
    town.unkey(1)
    record = town.wait_for_records(call)[call]
    assert (record["kind"], record["grade"]) == (kind, grade)
    assert record["emergency"] == ("emergency" in body)


def test_an_edit_makes_a_group_wide_area_and_confirmed(town):
    body = {"name": "County", "priority": 3, "wide_area": True, "confirmed": True}
    assert town.insist("PUT", "/groups/110", body)[0] == 200
    until(lambda: town.metrics("multisite")["tocsin_multisite_sites"] == 2, "both links")
    call = town.talk(1, 110)
    (guest,) = until(lambda: town.site(2)["calls"], "the call at site 2")
    assert (guest["caller"], guest["origin"], guest["state"]) == (1, 1, "active")
    town.unkey(1)
    assert town.wait_for_records(call, guest["id"])[call]["confirmed"]


def test_background_traffic_is_switched_on_and_shown_in_the_event_stream(town):
    async def first_call():
        headers = {"Authorization": f"Bearer {town.token}"}
        async with (
            asyncio.timeout(40),
            aiohttp.ClientSession(headers=headers) as session,
            session.ws_connect(f"{town.urls[0]}/api/v1/events") as events,
        ):
            snapshot = await events.receive_json()
            assert [(site["id"], site["calls"]) for site in snapshot["sites"]] == [(1, []), (2, [])]
            assert town.post("/field/traffic", on=True)["on"]
            while True:
                for site in (await events.receive_json()).get("sites", ()):
                    if site["id"] == 1 and site["calls"]:
                        return site["calls"][0]

    assert asyncio.run(first_call())["kind"] == "group"


@pytest.mark.parametrize(
    ("radio", "body", "refusal"),
    [
        (1, {"group": 101}, (400, "bad_request")),
        (1, {"site": "1", "group": 101}, (400, "bad_request")),
        (1, {"site": 1}, (400, "bad_request")),
        (1, {"site": 1, "group": 101, "unit": 2}, (400, "bad_request")),
        (1, {"site": 1, "group": True}, (400, "bad_request")),
        (1, {"site": 1, "group": 65_536}, (400, "bad_request")),
        (1, {"site": 1, "unit": 1}, (400, "bad_request")),
        (1, {"site": 1, "all": 1}, (400, "bad_request")),
        (1, {"site": 1, "host": True, "grade": "voice"}, (400, "bad_request")),
        (1, {"site": 1, "group": 101, "grade": ["data"]}, (400, "bad_request")),
        (1, {"site": 1, "group": 101, "emergency": "yes"}, (400, "bad_request")),
        (1, {"site": 9, "group": 101}, (404, "no_such_site")),
        ("x", {"site": 1, "group": 101}, (404, "no_such_radio")),
        (2**24, {"site": 1, "group": 101}, (404, "no_such_radio")),
    ],
)
def test_a_bad_key_is_refused_and_keys_nothing(town, radio, body, refusal):
    assert error(town.request("POST", f"/field/radios/{radio}/key", body)) == refusal
    assert town.metrics("field")["tocsin_field_keyed_radios"] == 0


def test_the_sites_are_listed(town):
    assert [site["id"] for site in town.get("/sites")] == [1, 2]
    assert error(town.request("GET", "/sites/3")) == (404, "no_such_site")
