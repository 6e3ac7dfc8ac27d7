"""The Site Controller's buffer of activity records."""

from tests.rigs.radio_rig import CONTROLLER, RadioRig, radio_town, site

MANAGER = "system-manager"


def deny(rig, count):
    return [rig.key(99, 101).call for _ in range(count)]


def test_records_wait_for_the_threshold():
    rig = RadioRig(radio_town(site(dump_threshold=3), activity_dump=3600))
    calls = deny(rig, 2)
    assert rig.records() == {}
    calls += deny(rig, 1)
    assert list(rig.records()) == calls


def test_a_backlog_survives_restarts_and_arrives_in_order():
    rig = RadioRig()
    rig.kill(MANAGER)
    calls = deny(rig, 450)
    rig.run(6)
    rig.restart(CONTROLLER)
    rig.start(MANAGER)
    assert list(rig.records()) == calls
    assert rig.alarms() == set()


def test_overflow_drops_the_oldest_and_is_counted_and_alarmed():
    rig = RadioRig(radio_town(site(dump_threshold=0, activity_buffer=5), overflow_alarm=30))
    rig.kill(MANAGER)
    calls = deny(rig, 9)
    assert rig.count(CONTROLLER, "tocsin_site_activity_dropped_total") == 3
    rig.restart(CONTROLLER)
    rig.run(60)
    rig.start(MANAGER)
    assert list(rig.records()) == calls[:1] + calls[4:]  # the first was in the outbox already
    assert rig.alarms() == {("activity_overflow", CONTROLLER)}
    rig.wait(lambda: not rig.alarms(), 30)
