"""Whom a type suggests sending, and why."""

from tests.rigs.alerting_rig import people
from tests.rigs.incidents_rig import CREWS, IncidentRig, incident_town
from tocsin.console.api.incidents.types import suggestions_json
from tocsin.plan.model.alerting import AlertGroup
from tocsin.plan.model.incidents import Crew, IncidentType

FIRE = IncidentType("fire", "Fire", alert=("engine",), crews=("medic-1",))


def reasons(rig, part):
    return [tuple(each.values()) for each in suggestions_json(rig.console, FIRE)[part]]


def test_a_group_that_is_out_is_followed_by_its_backup():
    groups = {
        "engine": AlertGroup("engine", members=people("ann"), escalate_to="rescue"),
        "rescue": AlertGroup("rescue", members=people("cy"), escalate_to="engine"),
    }
    rig = IncidentRig(incident_town((*CREWS, Crew("rescue-1", "rescue")), groups=groups))
    assert reasons(rig, "groups") == [("engine", "Fire calls for it", False)]
    assert reasons(rig, "crews") == [
        ("engine-1", "It turns out with engine", False),
        ("medic-1", "Fire calls for it", False),
    ]
    rig.alert_for(incident=rig.open())
    number = rig.incident()["number"]
    assert reasons(rig, "groups") == [
        ("engine", "Fire calls for it, but it is already out: Fire", True),
        ("rescue", "It backs up engine", False),
    ]
    assert reasons(rig, "crews")[:2] == [
        ("engine-1", f"It turns out with engine, but it is dispatched for {number}", True),
        ("rescue-1", "It turns out with rescue", False),
    ]
    rig.alert_for("a2", "rescue")
    assert [busy for _, _, busy in reasons(rig, "groups")] == [True, True]
