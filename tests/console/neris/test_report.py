"""The fire report of incidents that the real cores have kept, on the virtual clock."""

import json
import random
from collections import Counter
from dataclasses import replace
from datetime import datetime

import pytest

from tests.console.neris.judge import UNIT_TIMES, judged
from tests.fuzzing import TIMES
from tests.rigs.incidents_rig import CREWS, IncidentRig, incident_town
from tests.rigs.rig import NORTH
from tocsin.console.core.neris.report import NerisReport
from tocsin.plan.model.incidents import BUILT_IN_TYPES, Crew, IncidentSettings
from tocsin.plan.model.neris import ACTIONS
from tocsin.wire.incidents import CREW_STATUSES
from tocsin.wire.incidents_pb2 import IncidentQuery
from tocsin.wire.names import INCIDENTS

CALL_TIMES = "call_arrival", "call_answered", "call_create"


class FilingRig(IncidentRig):
    def __init__(self, crews=CREWS, department="FD12345678", **settings):
        incidents = IncidentSettings(department, **settings)
        super().__init__(replace(incident_town(crews), incidents=incidents))

    def whole(self, name="fire"):
        return self.ask(IncidentQuery(incident=name))

    def report(self, name="fire"):
        whole = self.whole(name)
        merged = [self.whole(each.other) for each in whole.log if each.kind == "merged"]
        return NerisReport(self.console.io.plan, whole, [m.incident.opened_ms for m in merged])

    def filed(self, name="fire"):
        report = self.report(name)
        assert list(report.lacks()) == []
        return judged(report.payload())

    def answered_call(self, box="1001"):
        call = self.lift(box)
        self.run(2)
        self.press(call, "answer")
        self.run(2)
        return call

    def send(self, *statuses, crew="engine-1", name="fire"):
        for status in statuses or CREW_STATUSES:
            self.crew(name, crew, status)

    def close(self, name="fire", outcome="Put out"):
        self.run(1)
        self.enter(name, "closed", outcome=outcome)

    def at(self, kind, name="fire"):
        return next(each["at"] for each in self.incident(name)["log"] if each["kind"] == kind)

    def call_times(self, name="fire"):
        return [self.filed(name)["dispatch"][each] for each in CALL_TIMES]


@pytest.fixture
def rig():
    return FilingRig()


def test_a_fire_worked_in_the_usual_way_is_filed_with_its_own_times(rig):
    scene = {"location": "Mill", "address": "12A N Elm St", "latitude": 41.5, "longitude": -90.25}
    rig.enter("fire", "opened", type="structure-fire", scene=scene, call=rig.answered_call())
    rig.enter("fire", "note", text="Smoke <b>showing</b>")
    rig.send()
    rig.close()
    payload, incident = rig.filed(), rig.incident()
    assert rig.call_times() == [incident[each] for each in ("called", "answered", "opened")]
    assert rig.report().times.stand_ins == []
    (run,), (unit,) = incident["crews"], payload["dispatch"]["unit_responses"]
    assert list(unit.values()) == ["engine-1", *(run[each] for each in CREW_STATUSES)]
    assert payload["base"] == {
        "department_neris_id": "FD12345678",
        "incident_number": incident["number"],
        "outcome_narrative": "Put out",
        "point": {"crs": 4326, "geometry": {"type": "Point", "coordinates": [-90.25, 41.5]}},
        "location": {
            "complete_number": "12A",
            "number": 12,
            "number_suffix": "A",
            "street_prefix_direction": "North",
            "street": "Elm",
            "street_postfix": "STREET",
            "additional_info": "Mill (12A N Elm St)",
        },
    }
    assert [each["comment"] for each in payload["dispatch"]["comments"]] == ["Smoke <b>showing</b>"]
    assert set(payload) == {"base", "incident_types", "dispatch", "unit_responses"}


def test_each_built_in_type_is_filed_with_no_call_no_point_and_no_crew(rig):
    for kind in (each for each in BUILT_IN_TYPES if each.neris):
        rig.enter(kind.name, "opened", type=kind.name, scene={"location": "Behind the mill"})
        rig.close(kind.name)
        assert rig.filed(kind.name)["incident_types"] == [{"type": kind.neris, "primary": True}]
        assert rig.call_times(kind.name) == [rig.at("opened", kind.name)] * 3
        assert rig.report(kind.name).times.stand_ins[0].startswith("No call reported it")


def test_the_address_nearest_to_a_fire_is_not_filed_as_its_own(rig):
    near = {"address": "410 Elm Street", "address_is_nearest": True}
    rig.enter("house", "opened", type="medical", scene=near | {"location": "412 Elm St"})
    rig.close("house")
    assert rig.filed("house")["base"]["location"]["number"] == 412
    scene = near | {"location": "Elm & Oak", "box": "1001"}
    rig.enter("fire", "opened", type="outside-fire", scene=scene)
    rig.close()
    location = {"marker": "Box 1001", "additional_info": "Elm & Oak (near 410 Elm Street)"}
    assert rig.filed()["base"]["location"] == location
    assert any("street address" in each for each in rig.report().wants())


def test_all_that_it_lacks_is_named_at_once():
    rig = FilingRig(department="")
    rig.enter("fire", "opened", type="rescue", scene={"location": "Quarry"})
    department, kind, outcome = rig.report().lacks()
    assert "department" in department and '"Rescue" has no neris' in kind and "open" in outcome


def test_a_structure_fire_wants_its_alarms_and_a_cooking_fire_one_more(rig):
    def systems():
        return [each for each in rig.report().wants() if "NERIS requires" in each]

    rig.open()
    assert len(systems()) == 4
    cooking = "FIRE||STRUCTURE_FIRE||CONFINED_COOKING_APPLIANCE_FIRE"
    rig.enter("fire", "details", details={"types": cooking, "smoke_alarm": "PRESENT"})
    assert len(systems()) == 4 and "cooking" in systems()[-1]
    rig.enter("fire", "details", details={"types": "LAWENFORCE"})
    assert systems() == []


def test_what_is_entered_comes_before_the_plan_until_it_is_struck_out():
    crews = (Crew("engine-1", neris="FD12345678S001U001", staffing=4),)
    rig = FilingRig(crews, municipality="Riverton", state="IL")
    rig.open()
    rig.send()
    rig.close()
    before = rig.filed()
    assert before["unit_responses"][0].items() >= {"staffing": 4}.items()
    assert before["unit_responses"][0]["unit_neris_id"] == "FD12345678S001U001"
    details = {"staffing.engine-1": "0", "municipality": "Milltown", "actions": " ".join(ACTIONS)}
    rig.enter("fire", "details", details=details | {"people_present": "no", "displaced": "0"})
    payload = rig.filed()
    assert payload["unit_responses"][0]["staffing"] == payload["base"]["displacement_count"] == 0
    assert payload["base"]["people_present"] is False
    assert payload["base"]["location"]["incorporated_municipality"] == "Milltown"
    assert payload["actions_tactics"]["action_noaction"]["actions"] == list(ACTIONS)
    rig.enter("fire", "struck", strikes=rig.seq_of("fire", "details"))
    assert rig.filed() == before


def test_the_caller_and_struck_notes_are_never_filed(rig):
    rig.open()
    rig.enter("fire", "caller", informant={"name": "Zebedee", "number": "5550199"})
    rig.enter("fire", "note", text="Wrong house")
    rig.enter("fire", "struck", strikes=rig.seq_of("fire", "note"))
    rig.close()
    assert not [w for w in ("Zebedee", "5550199", "Wrong") if w in json.dumps(rig.filed())]


def test_the_longest_texts_fit(rig):
    rig.enter("fire", "opened", type="crash", scene={"location": "é" * 200, "address": "a" * 200})
    rig.close(outcome="o" * 2000)
    payload = rig.filed()
    assert payload["base"]["outcome_narrative"] == "o" * 2000
    assert "disposition" not in payload["dispatch"]


def test_a_call_that_was_never_answered_has_the_opening_for_its_answer(rig):
    call = rig.lift("1001")
    rig.run(3)
    rig.open(call=call)
    rig.send()
    rig.close()
    assert rig.call_times() == [rig.at("lifted"), rig.at("opened"), rig.at("opened")]
    assert "before any call was answered" in rig.report().times.stand_ins[0]


def test_an_incident_opened_while_its_call_rang_keeps_the_true_answer(rig):
    rig.open(call=(call := rig.lift("1001")))
    rig.run(2)
    rig.press(call, "answer")
    rig.send()
    rig.close()
    assert rig.call_times() == [rig.at("lifted"), rig.at("answered"), rig.at("answered")]


def test_an_earlier_call_linked_later_is_the_arrival_and_a_later_call_is_not(rig):
    early = rig.answered_call("1001")
    rig.open()
    rig.send()
    rig.enter("fire", "call", call=rig.answered_call("1002"))
    rig.close()
    assert rig.call_times() == [rig.at("opened")] * 3
    rig.enter("fire", "call", call=early)
    incident = rig.incident()
    assert rig.call_times() == [incident["called"], incident["answered"], incident["opened"]]
    assert incident["called"] < incident["opened"]


def test_an_alert_before_the_opening_is_when_the_work_began(rig):
    rig.alert_for(call=(call := rig.answered_call()))
    rig.run(30)
    rig.open(call=call)
    rig.send("on_scene")
    rig.close()
    assert rig.call_times() == [rig.at("lifted"), rig.at("answered"), rig.at("alerted")]


def test_a_merge_keeps_the_earlier_opening(rig):
    rig.open("first")
    rig.send("dispatched", name="first")
    rig.open(call=rig.answered_call())
    rig.enter("first", "merged_into", other="fire")
    rig.close()
    assert rig.call_times() == [rig.at("opened", "first")] * 3


def test_a_crew_cancelled_and_sent_again_is_two_responses(rig):
    rig.open()
    rig.send("dispatched", "en_route", "clear")
    rig.send()
    rig.send("dispatched", "en_route", crew="medic-1")
    rig.close()
    cancelled, second, cleared_by_closing = rig.filed()["unit_responses"]
    assert cancelled["canceled_enroute"] == cancelled["unit_clear"] < second["dispatch"]
    assert "canceled_enroute" not in second | cleared_by_closing
    assert [each for each in rig.report().wants() if "on scene" in each] == [
        "when medic-1 was on scene, if it got there"
    ]


def test_a_time_entered_before_the_call_is_named_and_can_be_struck_out(rig):
    rig.open(call=rig.answered_call())
    called_ms = rig.whole().incident.called_ms
    rig.crew("fire", "engine-1", "dispatched", at_ms=called_ms - 600_000)
    rig.send("on_scene")
    rig.close()
    (lack,) = rig.report().lacks()
    assert "engine-1 was dispatched (" in lack and ") before the call arrived (" in lack
    rig.enter("fire", "struck", strikes=rig.seq_of("fire", "crew"))
    assert "dispatch" not in rig.filed()["unit_responses"][0]


def test_a_clock_set_back_does_not_pass_for_an_incident_opened_late(rig):
    rig.open()
    rig.clocks[INCIDENTS].offset = -300
    rig.send()
    rig.close()
    (lack,) = rig.report().lacks()
    assert "engine-1 was dispatched (" in lack and ") before the incident was opened (" in lack


def odd_history(rig, chance, name):
    """Works two incidents at random, whatever is refused. Says whether any time was made false."""
    pair, calls, is_false = (name, f"{name}-b"), {}, False

    def call():
        box = chance.choice(("1001", "1002", "1003"))
        calls[box] = calls.get(box) or rig.lift(box)
        if chance.random() < 0.7:
            rig.run(0.3)
            rig.try_press(calls[box], "answer")
            rig.try_press(calls[box], "hold")
        return calls[box]

    for _ in range(chance.randrange(6, 22)):
        rig.run(chance.choice((0, 0.2, 1)))
        one, roll = chance.choice(pair), chance.random()
        whole = rig.whole(one)
        crew = {"crew": chance.choice(CREWS).name, "status": chance.choice(CREW_STATUSES)}
        if not whole.log:
            rig.open(one, call=call() if roll < 0.6 else "")
        elif roll < 0.5:
            rig.try_enter(one, "crew", **crew)
        elif roll < 0.55:
            late_ms, is_false = whole.log[-1].entered_ms - chance.randrange(5000), True
            rig.try_enter(one, "crew", at_ms=late_ms, **crew)
        elif roll < 0.68:
            rig.try_enter(one, "call", call=call())
        elif roll < 0.74:
            rig.try_enter(one, "merged_into", other=chance.choice(pair))
        elif roll < 0.82:
            rig.try_enter(one, "struck", strikes=chance.randrange(len(whole.log)) + 1)
        elif roll < 0.86:
            rig.clocks[chance.choice((INCIDENTS, NORTH))].offset -= chance.choice((1, 20))
            is_false = True
        else:
            rig.try_enter(one, chance.choice(("closed", "reopened")), outcome="Out")
    for one in pair:
        rig.try_enter(one, "closed", outcome="Out")
    return pair, is_false


def test_whatever_its_history_a_report_has_true_times_in_order_or_names_those_that_are_not():
    verdicts = Counter()
    for seed in range(40 * TIMES):
        rig = FilingRig()
        pair, is_false = odd_history(rig, random.Random(seed), "fire")
        logs = [rig.whole(each) for each in pair]
        logged = {entry.at_ms for whole in logs for entry in whole.log}
        for incident in (w.incident for w in logs if w.log and not w.incident.merged_into):
            report = rig.report(incident.id)
            lacks, payload = list(report.lacks()), report.payload()
            verdicts[bool(lacks)] += 1
            if lacks:
                # Only a false time, or a merge into an incident that is closed, may stop a report.
                assert all(is_false or "close it again" in each for each in lacks), seed
                assert all(each.startswith("times in order: ") for each in lacks), seed
                with pytest.raises(AssertionError):
                    judged(payload)
                continue
            dispatch = judged(payload)["dispatch"]
            units = dispatch["unit_responses"]
            given = [dispatch[n] for n in CALL_TIMES] + [
                u.get(n) for u in units for n in UNIT_TIMES
            ]
            moments = {round(datetime.fromisoformat(at).timestamp() * 1000) for at in given if at}
            assert moments <= logged and len(units) == len(incident.crews), seed
    assert verdicts[False] > 2 * verdicts[True] > 0, verdicts
