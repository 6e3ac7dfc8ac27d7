"""That no server, member, test or alert keeps another waiting: for a slot, or for a voice port."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tocsin.plan.model.alerting import AlertGroup, FireStation, Member
from tocsin.wire import names


def paged(name, count, url="json://slow.invalid/{n}"):
    members = (Member(f"{name} {n}", notify=(url.format(n=n),)) for n in range(count))
    return AlertGroup(name, members=tuple(members))


def rung(name, count, **more):
    return AlertGroup(name, members=people(*(f"{name}{n}" for n in range(count))), **more)


def rig_of(*groups, ports=150, **town):
    plan = alerting_town(groups={each.name: each for each in groups}, **town)
    return AlertingRig(replace(plan, sip=replace(plan.sip, rtp_ports=(2, 1 + 2 * ports))))


def begun(rig):
    """All that it will begin without any more time passing."""
    found = []
    while more := rig.notices():
        found += more
        rig.call(names.ALERTING, lambda: None)
        rig.run(0.003)
    return found


def finish(rig, notices, taken):
    queue, failure = rig.node(names.ALERTING).core.notifier.queue, "" if taken else "refused"
    rig.call(names.ALERTING, lambda: [queue.finished(each, failure) for each in notices])
    rig.run(0.01)


def by_alert(notices):
    return Counter(each.path.delivery.alert for each in notices)


def test_a_test_leaves_a_real_alert_all_the_room_that_it_would_have_alone():
    rig = rig_of(paged("all", 100), paged("engine", 50))
    rig.alert("test", "all", kind="test")
    assert by_alert(begun(rig)) == {"test": 25}
    rig.alert("real")
    assert by_alert(begun(rig)) == {"real": 50}


def test_a_sixth_alert_starts_at_once_and_has_the_next_free_slots():
    rig, held = rig_of(paged("all", 100), paged("engine", 15)), []
    for n in range(5):
        rig.alert(f"big{n}", "all")
        held += begun(rig)
    rig.alert("sixth")
    sixth = begun(rig)
    assert by_alert(sixth) == {"sixth": 10}
    finish(rig, sixth[:5], True)
    assert by_alert(begun(rig))["sixth"] == 5


def test_no_retry_goes_while_a_first_try_waits():
    rig, tries = rig_of(paged("engine", 100), timers={"alert_retry": 0.3}), []
    rig.alert()
    for _ in range(2):
        finish(rig, begun(rig), False)
    rig.run(0.4)
    notices = begun(rig)
    rig.alert("a2")
    while len(tries) < 110:
        finish(rig, notices, True)
        notices = begun(rig)
        tries += [each.path.record.tries for each in notices]
    assert tries[:110] == [1] * 100 + [2] * 10


def test_members_whose_addresses_hang_make_room_for_others_at_their_server():
    rig = rig_of(paged("engine", 63))
    rig.alert()
    hung = begun(rig)
    rig.run(1.1)
    assert len(hung + begun(rig)) == 63


@pytest.mark.parametrize(("servers", "each"), [(12, 50), (600, 1)])
def test_many_hung_servers_leave_room_for_one_that_works(servers, each):
    urls = [f"json://hung{n}.invalid/{m}" for n in range(servers) for m in range(each)]
    hung = AlertGroup("hung", members=tuple(Member(url, notify=(url,)) for url in urls))
    rig = rig_of(hung, paged("engine", 3, "json://quick.invalid/{n}"))
    rig.alert("hung", "hung")
    begun(rig)
    rig.alert("real")
    assert by_alert(begun(rig))["real"] == 3


@pytest.mark.parametrize("seed", range(3))
def test_slots_are_bounded_and_everyone_is_tried(seed, monkeypatch):
    from tocsin.alerting.group_alert.paths import notice_scheduler

    monkeypatch.setattr(notice_scheduler, "MAX_OUT", 40)
    rng, held, tried = random.Random(seed), [], set()
    groups = [paged(f"g{n}", 30, f"json://s{rng.randrange(3)}.invalid/{{n}}") for n in range(5)]
    rig = rig_of(*groups, timers={"alert_retry": 0.05})
    for group in groups:
        rig.alert(group.name, group.name)
    for _ in range(60):
        held += begun(rig)
        assert len(held) < 40
        tried |= {each.path for each in held}
        rng.shuffle(held)
        finish(rig, held[:8], rng.random() < 0.7)
        del held[:8]
    assert len(tried) == 150


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("json://a:b@Host.invalid:81/1", "form://host.invalid:81/2", True),
        ("json://host.invalid:81", "json://host.invalid:82", False),
        ("json://one", "json://two", False),
        ("pover://user@token1", "pover://other@token2", True),
        ("mailto://a.invalid?smtp=relay&to=a@b.invalid", "mailtos://b.invalid?smtp=relay", True),
        ("mailto://a.invalid?smtp=one", "mailto://a.invalid?smtp=two", False),
        ("mailto://a@x.invalid:pw@relay.invalid", "mailto://b@y.invalid:pw@relay.invalid", True),
    ],
)
def test_what_is_one_server(one, other, same):
    from tocsin.alerting.group_alert.paths.notifier import server_of
    from tocsin.runtime.delivery.notices import hosted_schemes

    hosted = hosted_schemes([one, other])
    assert (server_of(one, hosted) == server_of(other, hosted)) == same


def ringing(rig):
    """How many calls each group has, by the first letter of its members."""
    legs = rig.exchange.legs.by_id
    return Counter(o.callee.uri[4] for o in rig.orders("dial") if o.subject in legs)


def test_an_alert_takes_its_share_of_the_ports_from_one_that_has_them_all():
    rig = rig_of(rung("a", 20), rung("b", 3), rung("c", 20), ports=10)  # 8 to spare
    rig.alert("a", "a")
    assert ringing(rig) == {"a": 8}
    assert rig.members("paths", "a")["a19"][0]["cause"] == "no RTP port is free"
    rig.alert("b", "b")
    assert ringing(rig) == {"a": 5, "b": 3}
    rig.alert("c", "c")
    assert sorted(ringing(rig).values()) == [2, 3, 3]


def test_telephones_that_ring_unanswered_give_way_to_those_not_yet_rung():
    rig = rig_of(rung("a", 24), ports=10)
    rig.alert("a", "a")
    listener = rig.pick_up("a0", "1")
    rig.run(14)
    assert len(rig.dialled()) == 8 and not listener.over
    rig.run(20)
    assert rig.dialled() == [f"a{n}" for n in range(24)]


def test_a_station_keeps_a_port_and_a_test_gives_up_all_of_its_own():
    town = {"stations": (FireStation("one", "sip:speaker@pbx.invalid"),)}
    rig = rig_of(rung("a", 20), rung("b", 20, stations=("one",)), ports=10, **town)
    rig.alert("test", "a", kind="test")
    rig.alert("real", "b")
    assert ringing(rig) == {"b": 7, "s": 1}


def test_it_shares_what_is_left_when_calls_for_help_have_taken_ports():
    rig = rig_of(rung("a", 8), rung("b", 1), ports=10)
    rig.alert("a", "a")
    for n in range(4, 8):
        rig.edge("ended", rig.leg(f"a{n}").id, "no RTP port is free")
    rig.alert("b", "b")
    assert ringing(rig) == {"a": 3, "b": 1}
