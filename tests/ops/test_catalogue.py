"""A service's one declaration, and what is held to it."""

import re
from dataclasses import replace

import pytest

from tests.rigs.rig import NORTH, Rig
from tests.upgrades.stores import SOURCE
from tocsin.ops import catalogue
from tocsin.ops.catalogue import KINDS, may_send
from tocsin.wire.reporting_pb2 import Connect
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR
from tocsin.wire.subjects import SUBJECTS, TYPES, Mode


def test_no_two_messages_share_a_subject():
    assert len(TYPES) == len(SUBJECTS)


def test_every_addressed_message_has_a_sender_and_nothing_else_is_declared():
    addressed = {message for message, row in SUBJECTS.items() if row.mode is not Mode.BROADCAST}
    assert set().union(*map(may_send, KINDS)) == addressed


def test_every_declared_alarm_is_named_by_some_code_that_could_raise_it():
    code = "".join(path.read_text() for path in SOURCE.rglob("*.py"))
    code = re.sub(r'"\w+": AlarmKind', "", code)
    declared = {alarm for each in KINDS.values() for alarm in each.alarms}
    # A line's alarm is named for its fault.
    assert {
        a for a in declared if not re.search(f'"(line_)?{a.removeprefix("line_")}"', code)
    } == set()


@pytest.mark.parametrize(
    ("kind", "severity"), [("unheard_of", SEVERITY_MAJOR), ("line_open", SEVERITY_MINOR)]
)
def test_the_simulator_fails_on_an_alarm_that_is_not_as_declared(kind, severity):
    rig = Rig()
    rig.call(NORTH, lambda: rig.node(NORTH).io.alarm(kind, "1000", severity, "text"))
    with pytest.raises(LookupError, match=kind):
        rig.run(0.1)


def test_the_simulator_fails_on_a_message_that_is_not_declared():
    rig = Rig()
    rig.call("console-a", lambda: rig.node("console-a").io.send(NORTH, Connect()))
    with pytest.raises(PermissionError, match="console send a Connect"):
        rig.run(0.1)


@pytest.mark.parametrize(("kind", "cause"), [("sender", "two services"), ("a.b", "letters")])
def test_a_kind_must_be_a_name_of_its_own(monkeypatch, kind, cause):
    declared = (*KINDS.values(), replace(KINDS["receiver"], kind=kind))
    monkeypatch.setattr(catalogue, "_declarations", lambda: declared)
    with pytest.raises(ValueError, match=cause):
        catalogue._by_kind()
