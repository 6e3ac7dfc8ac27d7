"""Callers who are known by a host's name, and calls whose bodies give no speech at first."""

import asyncio
import socket
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from tests.rigs.sip_rig import PBX, STRANGER, TRUNK, Caller, Edge
from tests.rigs.sip_rig import edge_fixture as edge_fixture
from tests.system.peers.sip_fuzz import SDP
from tocsin.plan.model.alerting import Alerting, FireLineSettings, Member
from tocsin.runtime.polling import View
from tocsin.sim import plans
from tocsin.wire import names

pytestmark = pytest.mark.servers

HOME = "127.0.0.6", 9


class Resolver:
    def __init__(self):
        self.known = {"trunk.invalid": TRUNK[0], "home.invalid": HOME[0]}
        self.awake = threading.Event()

    def __call__(self, name, *_, **__):
        self.awake.wait(20)
        if name not in self.known:
            raise socket.gaierror
        return [(socket.AF_INET, 0, 0, "", (self.known[name], 0))]

    async def answer(self, edge):
        self.awake.set()
        await asyncio.gather(*edge.calls.hosts._tasks)


@pytest.fixture
def resolver(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", made := Resolver())
    return made


@pytest.fixture
async def named(tmp_path, monkeypatch, resolver):
    """The trunk and a member have names, and the fire line says nothing."""
    line = FireLineSettings("100", (Member("Ann", "sip:ann@Home.invalid"),))
    plan = replace(
        plans.town(0), alerting=Alerting(fire_line=line), dial_ins={"100": names.FIRE_LINE}
    )
    monkeypatch.setattr(plans, "town", lambda _: plan)
    monkeypatch.setattr(View, "stale", False)
    with closing(Edge(tmp_path, "trunk.invalid", incoming=("1298",))) as made:
        yield made
        await resolver.answer(made)
    assert made.errors == []


def status(edge, *caller):
    said = Caller(edge, *caller).tell("INVITE", body=SDP)
    return said and said.status


async def test_a_member_who_is_listed_by_a_hosts_name_may_call_from_its_address(named, resolver):
    await resolver.answer(named)
    assert status(named, HOME, "ann", "100") == 180
    others = (STRANGER, "ann", "100"), (HOME, "bob", "100"), (HOME, "ann", "fire")
    assert [status(named, *each) for each in others] == [401] * 3
    named.wait(5)
    assert not (named.ringing or named.refusals)


@pytest.mark.parametrize("who", [(TRUNK, "5550123"), (HOME, "ann", "100")], ids=["trunk", "member"])
async def test_a_call_before_the_first_look_up_rings_when_it_is_sent_again(named, resolver, who):
    caller = Caller(named, *who)
    assert caller.tell("INVITE", body=SDP) is None
    await resolver.answer(named)
    assert "100 Trying" in named.hear(caller.last, who[0])


async def test_no_telephone_or_pbx_waits_for_a_look_up(named):
    assert Caller(named).invite().status == status(named, PBX, "1005") == 100


@pytest.mark.parametrize("how", ["fails", "hangs"])
async def test_a_call_that_may_be_the_trunks_alarms_while_its_name_is_not_found(
    named, resolver, monkeypatch, how
):
    resolver.known.clear()
    if how == "fails":
        await resolver.answer(named)
    else:
        monkeypatch.setattr("tocsin.voice.sip.calls.hosts.AWAITED_SECONDS", 0)
    assert status(named, TRUNK, "5550123") == 401
    unregistered = Caller(named)
    unregistered.headers["From"] = "<sip:anonymous@anonymous.invalid>;tag=phone"
    assert unregistered.invite().status == 100
    named.wait(5)
    assert list(named.refusals) == [TRUNK[0]]
    assert "name has not been found" in named.refusals[TRUNK[0]]


async def test_a_call_that_its_service_never_takes_leaves_an_alarm(named, resolver):
    await resolver.answer(named)
    assert status(named, TRUNK, "5550123", "100") == 180
    assert "SIP/2.0 480" in named.wait(31)
    assert "fire-line did not take it (the caller is 5550123)" in named.refusals[TRUNK[0]]


@pytest.mark.parametrize("kind", ["application/pidf+xml", "text/plain"])
async def test_a_body_that_is_not_sdp_counts_as_no_offer(edge, kind):
    caller = Caller(edge)
    assert caller.invite(f"Content-Type: {kind}", body="<presence/>").status == 100
    caller.order("answer")
    assert "m=audio" in edge.sent[-1]
    caller.tell("ACK", body=SDP)
    assert edge.leg.id in edge.calls.open.streams


async def test_a_first_offer_with_no_port_rings_and_says_so(edge):
    assert Caller(edge).invite(body="v=0\r\nm=audio 0 RTP/AVP 0\r\n").status == 488
    edge.wait(3)
    assert edge.ringing["1000"].cause == "it gave no port for speech"
