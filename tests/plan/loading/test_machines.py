"""A plan's [[machine]] tables."""

import pytest

from tocsin.importers.errors import PlanError
from tocsin.ops.instances import instances
from tocsin.plan.load import load_plan

THREE = [("a", "10.0.0.11"), ("b", "10.0.0.12"), ("c", "10.0.0.13")]


def load(folder, machines):
    tables = "".join(f'[[machine]]\nname = "{n}"\naddress = "{a}"\n' for n, a in machines)
    (folder / "plan.toml").write_text(f'name = "Town"\n[[site]]\nid = 1\nchannels = 2\n{tables}')
    return load_plan(folder / "plan.toml")


def test_each_machine_has_a_console_and_an_agent(tmp_path):
    plan = load(tmp_path, [*THREE, ("d", "10.0.0.14"), ("town-hall", "10.0.0.15")])
    assert plan.pinned["console-e"] == plan.pinned["machine-town-hall"] == "town-hall"
    assert len(plan.pinned) == 10 and {*plan.pinned} < {each.name for each in instances(plan)}


def test_one_machine_has_two_consoles_and_no_agent(tmp_path):
    kinds = [each.kind for each in instances(load(tmp_path, []))]
    assert (kinds.count("console"), kinds.count("machine")) == (2, 0)


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ([], "three or five machines, not 2"),
        ([THREE[2], ("d", "10.0.0.14")], "three or five machines, not 4"),
        ([("A", "10.0.0.13")], "two machines are named A"),
        ([("c", "10.0.0.11")], "two machines have the address 10.0.0.11"),
        ([("c", "0.0.0.0")], "cannot call 0.0.0.0"),
        ([("c", "127.0.0.13")], "every machine has a loopback address, or none"),
        ([("c", "hall.example")], "must be an IPv4 address"),
        ([("c.d", "10.0.0.13")], "name"),
    ],
)
def test_machines_that_could_not_work_together_are_refused(tmp_path, last, cause):
    with pytest.raises(PlanError, match=cause):
        load(tmp_path, [*THREE[:2], *last])
