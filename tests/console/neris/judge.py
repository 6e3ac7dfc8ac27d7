"""NERIS's own models judge a payload. They do not look at the order of its times, so this does."""

import json

from neris_api_client.models import IncidentPayload

UNIT_TIMES = "dispatch", "enroute_to_scene", "on_scene", "canceled_enroute", "unit_clear"


def judged(payload):
    filed = IncidentPayload.model_validate_json(json.dumps(payload))
    dispatch = filed.dispatch
    call = [dispatch.call_arrival, dispatch.call_answered, dispatch.call_create]
    for unit in (None, *dispatch.unit_responses, *(filed.unit_responses or ())):
        own = [at for name in UNIT_TIMES if (at := getattr(unit, name, None))]
        times = [*call, *own, dispatch.incident_clear]
        assert times == sorted(times), payload
    assert [each.primary for each in filed.incident_types].count(True) == 1
    return payload
