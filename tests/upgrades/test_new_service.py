"""A town from before `incidents` keeps its ports and its keys when it gains that service."""

import pytest

from tocsin.ops.cluster.layout import Layout
from tocsin.ops.instances import instances
from tocsin.ops.security import keys, servers
from tocsin.ops.security.folders import write_secrets
from tocsin.ops.supervisor.up import port_order
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.sim.plans import on_machines
from tocsin.wire.names import BUSES, INCIDENTS

PLAN = load_plan(EXAMPLE_PLAN)


def earlier(plan):
    return [each for each in instances(plan) if each.name != INCIDENTS]


@pytest.mark.parametrize("prometheus", [False, True])
def test_no_port_moves_on_one_machine(prometheus):
    then, now = (port_order(each, BUSES, prometheus) for each in (earlier(PLAN), instances(PLAN)))
    assert now == [*then, INCIDENTS]


def test_no_port_moves_on_several_machines():
    layout = Layout(plan := on_machines(PLAN, 3, 0), 8520)
    assert layout.port(INCIDENTS) > max(layout.port(each.name) for each in earlier(plan))


@pytest.mark.parametrize("machines", [1, 3])
def test_earlier_secrets_gain_its_key_and_keep_the_others(tmp_path, monkeypatch, machines):
    def held():
        return {str(p.relative_to(tmp_path)): p.read_text() for p in tmp_path.glob("*/*.nk")}

    plan, known = on_machines(PLAN, machines, 0), tmp_path / "bus" / servers.KEYS_FILE
    with monkeypatch.context() as old:
        old.setattr(servers, "KEYED_KINDS", [k for k in servers.KEYED_KINDS if k != INCIDENTS])
        write_secrets(tmp_path, earlier(plan), tls=False)
    before, admitted = held(), known.read_text()
    write_secrets(tmp_path, instances(plan), tls=False)
    after = held()
    key = keys.public_key(after.pop(f"{INCIDENTS}/bus.nk"))
    assert after == before != {}
    assert key in known.read_text() and key not in admitted
