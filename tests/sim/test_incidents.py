"""Each invariant of the incidents can fail, and the faults that storms have found stay mended."""

from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import people
from tests.rigs.incidents_rig import IncidentRig
from tests.rigs.machines_rig import SMALL
from tests.rigs.rig import NORTH
from tests.sim.planting import plant
from tocsin.alerting.group_alert.conversation import Conversation
from tocsin.clients.incidents import report
from tocsin.incidents import cache
from tocsin.incidents.board import OpenIncidents
from tocsin.incidents.core import Incidents
from tocsin.incidents.logs import Logs
from tocsin.incidents.numbers import IncidentNumbers
from tocsin.incidents.orders import IncidentOrders
from tocsin.incidents.shift_log import ShiftLog
from tocsin.incidents.system_entries import SystemEntries
from tocsin.plan.model.alerting import AlertGroup, Alerting
from tocsin.plan.model.incidents import Crew
from tocsin.plan.model.telephony import Telephony
from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.keys import DispatcherKeys
from tocsin.runtime.replies import Replies
from tocsin.sim import faults, scenario
from tocsin.sim.callers import ONE_RECORD
from tocsin.sim.incidents import checks, shift_notes
from tocsin.sim.scenario import ScenarioOptions, run_scenario
from tocsin.wire.incidents_pb2 import IncidentEvent
from tocsin.wire.names import ALERTING, INCIDENTS

TOWN = replace(
    SMALL,
    sip=Telephony(record=False),
    alerting=Alerting(groups={n: AlertGroup(n, members=people(n)) for n in ("engine", "ladder")}),
    crews=(Crew("engine", "engine"), Crew("chief")),
)
CALM = ScenarioOptions(8, 8, 0, 0, plan=TOWN)
CRASHES = replace(CALM, faults=6, only=["crash", "kill", "disk"])
OLDER = replace(CALM, seconds=15, faults=0.4, only=["journal rolled back"], lasting=0.5)
NUMBERS = "no incident's number is used twice"

# The invariant that a bug breaks, the storm that shows it, and its changes to production methods.
BUGS = {
    "confirming an entry before it is stored": (
        checks.LOST,
        CRASHES,
        (Replies._answer, "(io.acknowledge if self._promise else io.send)", "io.signal"),
    ),
    "leaving notes behind in a merge": (
        checks.LOST,
        CALM,
        (IncidentOrders._copy, "not in _NOT_COPIED", "not in (*_NOT_COPIED, kinds.NOTE)"),
    ),
    "taking a repeated key for a new change": (
        checks.DOUBLED,
        CALM,
        (IncidentOrders.decide, "order.change, order.digest", "order.request, order.digest"),
    ),
    "skipping a seq": (checks.GROWS, CALM, (Logs.add, "len(log) + 1", "len(log) + 2")),
    "writing over the entry that is struck out": (
        checks.GROWS,
        CALM,
        (Logs.add, "{entry.seq}", "{entry.strikes or entry.seq}"),
    ),
    "reading a log without its first entries": (
        checks.READ,
        CALM,
        (Incidents._report_incident, "query.after :", "query.after + 1 :"),
    ),
    "keeping the last number in memory only": (
        NUMBERS,
        CRASHES,
        (IncidentNumbers._set, 'b"%d" % last', "None"),
    ),
    "numbering on from an older journal": (
        NUMBERS,
        OLDER,
        (IncidentNumbers.__init__, "io.on_went_back(self._went_back)", ""),
    ),
    "filing a call before its end": (
        ONE_RECORD,
        CALM,
        (Calls._file, "self.step(draft, steps.END, key)", ""),
    ),
    "keeping no answer": (
        ONE_RECORD,
        CALM,
        (Calls.press, "self.step(draft, steps.ANSWER, key)", ""),
    ),
    "forgetting in a restart which calls are followed": (
        checks.CALL_STEPS,
        replace(CRASHES, calls=30),
        (SystemEntries.start, "set(under(_FOLLOWED, state))", "set()"),
    ),
    "reporting no reply": (
        checks.REPLIES,
        CALM,
        (
            Conversation.take,
            "log_event(self._io, alert, reply)",
            "pass",
        ),
    ),
    "clearing a crew elsewhere when it is sent out": (
        checks.OWN_TIMES,
        CALM,
        (
            IncidentOrders._crew,
            "    self._logs.add(log, entry)\n",
            "    self._logs.add(log, entry)\n"
            "    for other in filter(None, map(self._logs._cache.if_loaded, self._board.open)):\n"
            "        clear = IncidentEntry(kind='crew', crew=entry.crew, status='clear')\n"
            "        clear.source = entry.source\n"
            "        self._logs.add(other, clear)\n",
        ),
    ),
    "showing one set of times for each crew": (
        checks.OWN_TIMES,
        CALM,
        (
            OpenIncidents._show,
            "    self.open[incident.id] = incident\n",
            "    self.open[incident.id] = incident\n"
            "    for run in (run for each in self.open.values() for run in each.crews):\n"
            "        for latest in (each for each in incident.crews if each.crew == run.crew):\n"
            "            run.MergeFrom(latest)\n",
        ),
    ),
    "numbering the shift log afresh at each start": (
        shift_notes.ONCE,
        CRASHES,
        (ShiftLog.start, 'state.get(_STATE, b"")', 'b""'),
    ),
    "confirming a shift note before it is stored": (
        shift_notes.ONCE,
        CRASHES,
        (Replies._answer, "(io.acknowledge if self._promise else io.send)", "io.signal"),
    ),
    "releasing no call while records wait": (
        "calls and alerts never wait for incidents",
        replace(CALM, faults=0.01),
        (
            DispatcherKeys.press,
            "    with self._lines.change(line)",
            "    if 'incidents' in self._io.offered:\n"
            "        return pb.REFUSAL_TAKEN\n"
            "    with self._lines.change(line)",
        ),
    ),
}


class FoundError(Exception):
    pass


@pytest.fixture
def aimed(monkeypatch):
    """Every fault that strikes a process strikes `incidents`."""
    change = "[*town.services, *owners, *central * 2]", f"[{INCIDENTS!r}]"
    plant(monkeypatch, faults.FaultInjector.__init__, *change)


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(monkeypatch, aimed, bug):
    invariant, options, *changes = BUGS[bug]
    for change in changes:
        plant(monkeypatch, *change)
    monkeypatch.setattr(scenario, "CUT_OFF_SEEDS", 1)

    def watch(at, who, text, detail):
        if who == "VIOLATION" and text.startswith(invariant):
            raise FoundError

    with pytest.raises(FoundError):
        for seed in range(30):
            run_scenario(seed, options, watch)


@pytest.mark.parametrize("options", [CRASHES, OLDER, replace(CALM, faults=4)])
def test_the_same_storms_break_nothing_without_a_bug(monkeypatch, aimed, options):
    monkeypatch.setattr(scenario, "CUT_OFF_SEEDS", 1)
    outcome = run_scenario(1, options)
    assert outcome.violations == []
    assert outcome.faults and outcome.work["incidents"] and outcome.work["alerts"]


def test_the_promise_holds_when_little_fits_in_memory(monkeypatch):
    monkeypatch.setattr(cache, "MAX_KEYS", cache.MIN_KEYS)
    outcome = run_scenario(0, replace(CALM, seconds=25, faults=2, only=["crash"]))
    assert outcome.violations == [] and outcome.work["incidents"] > cache.MAX_KEYS


def test_a_closing_that_names_another_incident_makes_no_ring_of_merges():
    rig = IncidentRig()
    assert rig.refusal(rig.open(), "closed", outcome="Out", other="fire") == "malformed"
    assert rig.incident()["state"] == "open"


@pytest.mark.parametrize("kind", ["closed", "crew", "struck"])
def test_another_service_cannot_make_an_entry_that_only_people_make(kind):
    rig = IncidentRig()
    rig.alert_for(incident=rig.open())
    rig.run(1)
    before = rig.incident()
    event = IncidentEvent(kind=kind, alert="a1", incident="fire")
    rig.call(ALERTING, lambda: report(rig.node(ALERTING).io, event))
    rig.run(1)
    assert rig.incident() == before


def test_an_answer_that_a_line_group_forgot_does_not_hide_the_one_that_stood():
    rig = IncidentRig()
    rig.open(call=(call := rig.lift("1001")))
    rig.disks[NORTH].fault = "disk is full"
    rig.press(call, "answer", "fire-1")
    rig.kill(NORTH)
    rig.disks[NORTH].fault = ""
    rig.start(NORTH)
    rig.run(2)
    rig.press(call, "answer", "fire-2")
    assert rig.texts(kind="answered") == [f"Call 1001 answered at fire-{n}" for n in (1, 2)]
