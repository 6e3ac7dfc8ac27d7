"""Writes the files that follow from the source's declarations. `make generate` runs it."""

from tests import ROOT
from tests.docs import plan_reference, route_reference, service_reference
from tocsin.ops.catalogue import KINDS, may_send
from tocsin.wire.subjects import EVERY_KIND, SUBJECTS


def senders():
    """`wire` lies below the services, so it cannot ask them who sends each message."""
    rows = []
    for message in SUBJECTS:
        kinds = [kind for kind in KINDS if message in may_send(kind)]
        if by := EVERY_KIND if kinds == list(KINDS) else " ".join(kinds):
            rows.append(f'    "{message.__name__}": "{by}",\n')
    head = '"""Generated from the services\' declarations: the kinds that may send each message."""'
    return f"{head}\n\nSENDERS = {{\n{''.join(rows)}}}\n"


FILES = {
    "services/tocsin/wire/generated/senders.py": senders,
    "docs/reference/routes.md": route_reference.page,
    "docs/reference/plan-keys.md": plan_reference.plan_keys,
    "docs/reference/timers.md": plan_reference.timers,
    "docs/reference/services.md": service_reference.services,
    "docs/reference/alarms.md": service_reference.alarms,
    "docs/reference/metrics.md": service_reference.metrics,
    service_reference.RUNBOOK: service_reference.runbook,
}

if __name__ == "__main__":
    for path, text in FILES.items():
        (ROOT / path).write_text(text())
