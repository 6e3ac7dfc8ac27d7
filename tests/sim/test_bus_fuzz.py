"""Every service of a whole town is fed rubbish on every subject that it hears."""

import math
import random
import re
import traceback
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pytest
from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.message import DecodeError

from tests.fuzzing import TIMES, mutated
from tocsin.plan.model.site_units import Acu, GuardogSettings, Pmu, Tu
from tocsin.runtime.envelopes import DROPPED
from tocsin.runtime.storage.store import Lookup
from tocsin.runtime.telemetry.metrics import Gauge
from tocsin.sim import plans
from tocsin.sim.callers import BoxCallers
from tocsin.sim.crews import Crews
from tocsin.sim.incidents.checks import IncidentChecks
from tocsin.sim.incidents.desk import REPEAT_SECONDS, IncidentDesk
from tocsin.sim.incidents.shift_notes import ShiftNotes
from tocsin.sim.town import SimulatedTown
from tocsin.sim.volunteers import Volunteers
from tocsin.wire import air, names
from tocsin.wire import field_pb2 as field
from tocsin.wire import incidents as kinds
from tocsin.wire import radio_pb2 as radio
from tocsin.wire.alerting_pb2 import SirenHardware
from tocsin.wire.incidents_pb2 import IncidentEntry, IncidentEvent, IncidentOrder
from tocsin.wire.reporting_pb2 import CallRecord, ControllerBeat, Ticket
from tocsin.wire.runtime_pb2 import Envelope, Record, Records, Status
from tocsin.wire.subjects import SUBJECTS, TYPES, Mode, speaker, subject
from tocsin.wire.testing_pb2 import PmuStatus

UNDECODABLE = b"\xff"
TEXTS = ("", " ", "0", "-1", "x", "a.b", "*", "a/b", "unit/x", "\0", "é☎", "9" * 300, "{", "[]")
REALS = (0, -1, 0.5, 1e-30, 1e30, float("inf"), float("nan"))
WHOLES = {
    Field.CPPTYPE_INT32: (-1, -(2**31), 2**31 - 1),
    Field.CPPTYPE_UINT32: (2**16, 2**32 - 1),
    Field.CPPTYPE_INT64: (-1, -(2**63), 2**63 - 1),
    Field.CPPTYPE_UINT64: (2**32, 2**63, 2**64 - 1),
    Field.CPPTYPE_ENUM: (-1, 4, 5),
}


def type_of(where):
    return TYPES[where.rpartition(".")[2]]


class Dispatchers(BoxCallers):
    def _look(self):
        with suppress(StopIteration):  # a forged call rings at no real board
            super()._look()


def plan():
    whole = plans.town(0)
    fitted = {
        "tu": Tu(),
        "pmu": Pmu(),
        "acu": Acu(),
        "guardog": GuardogSettings(),
        "pa_alarm": False,
    }
    site = replace(whole.sites[0], channels=3, allowed_control=(1, 2, 3), downlinks=1, **fitted)
    lines = tuple(replace(each, boxes=each.boxes[:12]) for each in whole.line_sets)
    return replace(whole, sites=(site,), line_sets=lines)


class Town(SimulatedTown):
    def __init__(self, seed):
        super().__init__(plan(), seed)
        self.rng, self.errors, self.said = random.Random(seed), [], defaultdict(list)
        self.on_error = lambda name, error: self.errors.append((name, error))
        self.garble = lambda packet: self.said[packet[0]].append(packet[1]) or packet
        self.restart()

    def _carry_out(self, process, output):
        """As a real bus: it drops what a kind may not send, and hangs up on a spoilt subject."""
        kind = self.services[process.name][1].kind
        for where, _ in output.packets:
            assert re.fullmatch(r"[\w.-]+", where, re.ASCII), (process.name, where)
        output.packets = [p for p in output.packets if SUBJECTS[type_of(p[0])].allows(kind)]
        # SQLite refuses these, and the shell logs that and goes on.
        output.reads = [
            r for r in output.reads if isinstance(r, Lookup) or r.after + r.limit < 2**63
        ]
        assert not math.isnan(process.node.deadline()), process.name
        super()._carry_out(process, output)

    def restart(self):
        for name in self.services:
            self.start(name)
        self.run(2)

    def heard(self):
        """Each service, each subject that it acts on, and the subject's type."""
        for name in self.services:
            io = self.node(name).io
            addressed = (kind for kind in io.handlers if SUBJECTS[kind].mode is not Mode.BROADCAST)
            for where in (*(subject(name, kind) for kind in addressed), *io.watched):
                yield name, where, type_of(where)

    def malformed(self, name):
        return self.node(name).io.metrics.by_name[DROPPED].values["malformed"]

    def feed(self, name, where, payload):
        self.call(name, partial(self.node(name).receive, where, payload))
        self.run(0)
        # Nonsense that makes a handler raise restarts the service.
        assert self.run(5, lambda: self.is_alive(name) and self.node(name).may_act), name

    def sealed(self, name, where, *bodies):
        """As the next packet of whoever really speaks there, or else of a stranger."""
        hearer, said = self.node(name).io, self.said[where]
        sender = Envelope.FromString(said[-1]).sender if said else "stranger"
        sender = hearer.watched.get(where, (sender,))[0]
        envelope = Envelope(sender=sender, epoch=1, seq=self._count, bodies=bodies)
        envelope.for_epoch, envelope.for_clock_ms = hearer.epoch, int(hearer.now * 1000)
        if sender in self.services:
            node = self.node(sender)
            envelope.seq = node._envelopes._seq = node._envelopes._seq + 1
            envelope.epoch, envelope.clock_ms = node.io.epoch, int(node.io.now * 1000)
        return envelope

    def forge(self, name, where, message):
        envelope = self.sealed(name, where, message.SerializeToString())
        self.feed(name, where, envelope.SerializeToString())

    def real_body(self, where):
        said = self.said[where]
        return self.rng.choice(Envelope.FromString(self.rng.choice(said)).bodies) if said else b""

    def work(self, seconds):
        """Set people going, and return those whose work can be audited."""
        desk = IncidentDesk(self, (callers := Dispatchers(self, 6)).accepted)
        volunteers = Volunteers(self, desk)
        logs = IncidentChecks(self, desk, callers.accepted, volunteers.accepted)
        self.busy, people = True, (callers, Crews(self, 3, ()), volunteers, ShiftNotes(self), logs)
        for each in people:
            each.begin()
        self.run(seconds)
        return people

    def failures(self):
        places = {
            f"{name}: {error!r} at {traceback.format_tb(error.__traceback__)[-1]}": None
            for name, error in self.errors
        }
        return list(places)


def decodes(kind, payload):
    try:
        for body in Envelope.FromString(payload).bodies:
            kind.FromString(body)
    except DecodeError:
        return False
    return True


def wild(rng, each):
    match each.cpp_type:
        case Field.CPPTYPE_STRING if each.type == Field.TYPE_BYTES:
            return rng.randbytes(rng.choice((0, 1, 3, 320)))
        case Field.CPPTYPE_STRING:
            return rng.choice(TEXTS)
        case Field.CPPTYPE_BOOL:
            return rng.random() < 0.5
        case Field.CPPTYPE_DOUBLE | Field.CPPTYPE_FLOAT:
            return rng.choice(REALS)
    return rng.choice((0, 1, 2, 3, 99, *WHOLES[each.cpp_type]))


def scramble(rng, message, share, depth=3):
    """Give a share of its fields wild values."""
    for each in message.DESCRIPTOR.fields:
        value, struck = getattr(message, each.name), rng.random() < share
        if each.message_type and each.message_type.GetOptions().map_entry:
            key, item = each.message_type.fields
            if struck and not item.message_type:
                value[wild(rng, key)] = wild(rng, item)
        elif each.message_type and each.is_repeated:
            if struck and depth:
                value.add()
            for item in value if depth else ():
                scramble(rng, item, share, depth - 1)
        elif each.message_type:
            if depth and (struck or message.HasField(each.name)):
                scramble(rng, value, share, depth - 1)
        elif struck and each.is_repeated:
            value.append(wild(rng, each))
        elif struck:
            setattr(message, each.name, wild(rng, each))
    return message


@pytest.mark.parametrize("seed", range(TIMES))
def test_what_cannot_be_decoded_is_counted_and_costs_no_call(seed):
    town = Town(seed)
    rng, people = town.rng, town.work(2)
    for name, where, kind in town.heard():
        ahead = town.sealed(name, where, town.real_body(where), UNDECODABLE)
        ahead.seq += rng.choice((0, 2**40))
        ahead.epoch += rng.choice((0, 0, 2**40))
        real = town.sealed(name, where, town.real_body(where)).SerializeToString()
        rubbish = rng.randbytes(rng.randrange(1, 60)), ahead.SerializeToString()
        for payload in (*rubbish, mutated(rng, real), mutated(rng, real)):
            if not decodes(kind, payload):
                before = town.malformed(name)
                town.feed(name, where, payload)
                assert town.malformed(name) == before + 1, (name, where, payload)
        town.run(0.002)
    town.run(1)
    town.busy = False
    for _ in range(120):
        town.run(1)
        if not (trouble := [text for each in people if (text := each.unsettled())]):
            break
    town.run(2)
    for each in people:
        each.audit()
    assert (trouble, town.violations, town.failures()) == ([], [], [])
    assert town.counts["box calls"] and town.counts["radio calls"] and town.counts["incidents"]


def nonsense(town, name, where, kind):
    """Packets that mostly decode, and mean nothing."""
    rng, takers = town.rng, town.node(name).io.takers
    bodies = [
        scramble(rng, kind(), 0.7),
        scramble(rng, kind.FromString(town.real_body(where)), 0.15),
    ]
    for full_name, (record, _) in takers.items() if kind is Records else ():
        for body in (UNDECODABLE, scramble(rng, record(), 0.7).SerializeToString()):
            bodies.append(Records(records=[Record(id=f"{town.now}", type=full_name, body=body)]))
    if kind is Status and where in (watched := town.node(name).io.watched):
        item = watched[where][1].__self__._kind
        page = Status.FromString(town.real_body(where))
        for each in page.items:
            each.body = scramble(rng, item.FromString(each.body), 0.15).SerializeToString()
        page.items.add(key=rng.choice(TEXTS), body=scramble(rng, item(), 0.7).SerializeToString())
        bodies.append(page)
    for body in bodies:
        yield town.sealed(name, where, body.SerializeToString()).SerializeToString()
    yield mutated(rng, town.sealed(name, where, town.real_body(where)).SerializeToString())


def assert_opens_an_incident(town):
    opening = IncidentOrder(incident=(name := f"after-{int(town.now * 1000)}"), change=name)
    opening.entry.kind, opening.entry.scene.location = "opened", "The mill"

    def is_shown():
        return name in town.console().incidents.items

    for _ in range(15):
        town.ask(lambda core, done: core.order(core.incidents, opening, done), lambda _: None)
        if town.run(1, is_shown):
            break
    assert is_shown()


def assert_serves(town):
    """A box call is ticketed and a radio call granted, an incident opens, and no handler fails."""
    town.errors.clear()
    callers, granted = Dispatchers(town, 6), []
    town.busy = True
    callers.begin()
    town.run(20, lambda: len(callers.accepted) > 3)
    town.busy = False

    def ticketed():
        book = town.disks[names.SYSTEM_MANAGER].histories.get(names.TICKET_BOOK, {})
        return callers.accepted.keys() <= {Ticket.FromString(each).call for each in book.values()}

    def keyed(result):
        granted.append(result and air.RESULTS.get(result.disposition.result))

    call = radio.CallRequest(kind=air.GROUP, callee=130)
    for _ in range(15):
        if "assigned" not in granted:
            for command in ({}, {"site": 1, "call": call}):
                command = field.RadioCommand(unit=35, **command)
                town.ask(lambda core, done, c=command: core.work_radio(c, done), keyed)
                town.run(0.5)
        elif ticketed():
            break
        town.run(0.5)
    assert_opens_an_incident(town)
    for name in town.services:
        for metric in town.node(name).io.metrics.by_name.values():
            if isinstance(metric, Gauge):
                metric.read()
    assert town.failures() == []
    assert callers.accepted and ticketed()
    assert "assigned" in granted


@pytest.mark.parametrize("seed", range(TIMES))
def test_nonsense_wedges_no_service_and_spoils_no_journal(seed):
    town = Town(seed)
    town.work(2)
    heard = list(town.heard())
    town.rng.shuffle(heard)
    for name, where, kind in heard:
        for payload in nonsense(town, name, where, kind):
            town.feed(name, where, payload)
        town.run(0.005)
    town.busy = False
    town.run(6)
    assert_serves(town)
    town.restart()
    # Each start tries again the records that were set aside.
    told = ((each, "".join(traceback.format_exception(each[1]))) for each in town.errors)
    town.errors = [each for each, text in told if "set_aside" not in text]
    assert town.failures() == []
    assert_serves(town)


@pytest.mark.parametrize("seed", range(TIMES))
def test_wild_entries_and_events_for_real_incidents_spoil_no_log(seed):
    """Wholly wild messages name no incident, and so are refused before they can do harm."""
    town, name = Town(seed), names.INCIDENTS
    rng, (callers, *_, logs) = town.rng, town.work(3)
    town.busy = False
    town.run(3)
    known, calls = [*town.console().incidents.items], [*callers.accepted]
    words = [word for key, word in vars(kinds).items() if key.isupper() and isinstance(word, str)]
    for number in range(400):
        entry, key = scramble(rng, IncidentEntry(), 0.15), f"wild-{number}"
        entry.kind, entry.crew = rng.choice(words), rng.choice(("engine", entry.crew))
        entry.status = rng.choice((*kinds.CREW_STATUSES, entry.status))
        entry.call, entry.other = (rng.choice((rng.choice(each), "")) for each in (calls, known))
        order = IncidentOrder(request=key, incident=rng.choice(known), change=key, entry=entry)
        town.forge(name, subject(name, IncidentOrder), order)
        event, call = scramble(rng, IncidentEvent(), 0.3), scramble(rng, CallRecord(), 0.3)
        event.kind, event.incident, call.id = rng.choice(words), rng.choice(known), key
        calls.append(key)
        offer = Records()
        for each in (event, call):
            offer.records.add(id=key, type=each.DESCRIPTOR.full_name, body=each.SerializeToString())
        town.forge(name, subject(name, Records), offer)
        town.run(0.002)
    town.run(max(REPEAT_SECONDS))
    town.restart()
    assert (town.failures(), town.violations, logs.unsettled()) == ([], [], "")
    assert_serves(town)


def test_a_damaged_sequence_number_does_not_deafen_its_hearer():
    town = Town(0)
    for name, where, _ in town.heard():
        ahead = town.sealed(name, where)
        ahead.seq += 2**40
        town.feed(name, where, ahead.SerializeToString())
    assert_serves(town)


def test_a_term_with_no_successor_is_malformed():
    town, last = Town(0), 2**64 - 1
    for name, where, kind in town.heard():
        if kind is ControllerBeat or kind is radio.FrameSync:
            body = kind(term=last) if kind is ControllerBeat else kind(orders={"term": last})
            town.forge(name, where, body)
            assert town.malformed(name)


def test_an_unreadable_record_is_counted_and_holds_up_no_other():
    town, name = Town(0), names.SYSTEM_MANAGER
    where, offer = subject(name, Records), Records()
    for key, body in (("bad", UNDECODABLE), ("good", Ticket(call="x").SerializeToString())):
        offer.records.add(id=key, type=Ticket.DESCRIPTOR.full_name, body=body)
    town.forge(name, where, offer)
    town.run(0.1)
    stored = list(town.disks[name].histories[names.TICKET_BOOK])
    assert (stored, town.malformed(name), town.failures()) == (["good"], 1, [])


def test_the_fire_line_outlasts_a_fault_that_it_does_not_know():
    town, name = Town(0), names.FIRE_LINE
    where = subject(speaker(names.FIELD, names.SIRENS_TOPIC), Status)
    page = Status(items=[{"key": "siren/", "body": SirenHardware(fault="x").SerializeToString()}])
    town.forge(name, where, page)
    assert town.failures() == []


def test_a_site_holds_nothing_against_parts_that_it_lacks():
    town, name = Town(0), names.site_controller("1")
    reading = {"number": 99, "alarms": ["low"]}
    town.run(10, lambda: town.said[subject(name, PmuStatus)])
    town.forge(
        name, subject(name, PmuStatus), PmuStatus(cycle=1, channels=[reading], antennas=[reading])
    )
    town.run(1)
    alarms = town.core(name).alarms
    assert (town.failures(), alarms.failed, alarms._pmu.antennas) == ([], {}, {})


def test_no_master_takes_up_a_control_channel_that_the_site_lacks():
    town, claim = Town(0), {"term": 99, "control": 99}
    for name, where, kind in town.heard():
        if kind is radio.GetcStatus:
            town.forge(name, where, kind(channel=1, **claim))
        elif kind is radio.SitePoll:
            town.forge(name, where, kind(orders=claim))
    assert_serves(town)
