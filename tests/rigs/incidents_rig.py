"""Incidents on the virtual clock, worked through a console's core."""

from dataclasses import replace
from itertools import count

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tocsin.console.api.incidents.crews import crews_json
from tocsin.console.api.incidents.shapes import incident_json
from tocsin.console.requests import Request
from tocsin.plan.model.alerting import AlertGroup
from tocsin.plan.model.incidents import Crew
from tocsin.wire import alerting_pb2, names
from tocsin.wire import incidents_pb2 as pb

CREWS = Crew("engine-1", "engine", (4,)), Crew("ladder-1", "", (7,)), Crew("medic-1")


def incident_town(crews=CREWS, sites=(), timers=(), **alerting):
    groups = {
        "engine": AlertGroup("engine", members=people("ann", "bob")),
        "rescue": AlertGroup("rescue", members=people("cy")),
    }
    timers = {"phone_poll": 3600, "line_test": 0, "delayed_answer": 3600} | dict(timers)
    return replace(alerting_town(sites, timers, **{"groups": groups} | alerting), crews=crews)


class IncidentRig(AlertingRig):
    def __init__(self, plan=None):
        self._changes = (f"change-{n}" for n in count())
        super().__init__(plan or incident_town())

    def try_enter(self, incident, kind, change="", digest="", **fields):
        order = pb.IncidentOrder(incident=incident, change=change or next(self._changes))
        order.digest = digest
        order.entry.CopyFrom(pb.IncidentEntry(kind=kind, by="dee", **fields))
        return self.finish(lambda done: self.console.order(self.console.incidents, order, done))

    def refusal(self, *args, **fields):
        """The code of its refusal, if any."""
        asked = self.try_enter(*args, **fields)
        assert asked.answered
        return asked.reply.refusal.partition(":")[0]

    def enter(self, *args, **fields):
        assert self.refusal(*args, **fields) == ""

    def open(self, name="fire", location="Mill", **fields):
        self.enter(name, "opened", type="structure-fire", scene={"location": location}, **fields)
        return name

    def crew(self, incident, crew, status, **fields):
        self.run(1)
        self.enter(incident, "crew", crew=crew, status=status, **fields)

    def ask(self, query):
        ask = self.console.requests.ask
        asked = self.finish(lambda done: ask(Request([names.INCIDENTS], query, done)))
        assert asked.answered
        return asked.reply

    def incident(self, name="fire"):
        report = self.ask(pb.IncidentQuery(incident=name))
        return incident_json(self.console.io.plan, report, True) if report.incident.id else None

    def kinds_in(self, name="fire"):
        return [entry["kind"] for entry in self.incident(name)["log"]]

    def texts(self, name="fire", kind=None):
        return [each["text"] for each in self.incident(name)["log"] if kind in (None, each["kind"])]

    def seq_of(self, name, kind):
        return next(each["seq"] for each in self.incident(name)["log"] if each["kind"] == kind)

    def call_report(self, call):
        return self.ask(pb.CallQuery(call=call))

    def board(self):
        return {each["name"]: each for each in crews_json(self.console)}

    def alert_for(self, name="a1", group="engine", kind="real", **about):
        alert = alerting_pb2.Alert(id=name, group=group, text="Fire", kind=kind, by="dee", **about)
        order = alerting_pb2.AlertOrder(action="start", alert=alert)
        assert self.command(self.console.alerting.alerts, order) == ""

    def restart_incidents(self):
        self.restart(names.INCIDENTS)
        self.run(1.5)
