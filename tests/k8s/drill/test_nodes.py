"""`make drill-k8s`: one town on a real cluster of three nodes. The tests build on each other.

TOCSIN_LAB names the folder of a cluster from `python -m tests.k8s.lab up`, to use in place of a
new one. TOCSIN_DRILL_PLAN=example drills the example town, which needs more than two cores.
"""

import os
import time
from contextlib import ExitStack, closing, contextmanager

import pytest

from tests import needs
from tests.compose.load import OFTEN, under_load
from tests.k8s.drill.balancer import Balancer
from tests.k8s.drill.town import ClusterTown
from tests.k8s.lab import images
from tests.k8s.lab.assembly import running_cluster
from tests.k8s.lab.cluster import Cluster
from tests.system.peers.phone import Phone
from tests.system.peers.sound import Headset
from tests.system.towns.town import until
from tests.system.towns.voiceville import CALLER, DESK
from tests.system.voice.speech_gaps import timed
from tocsin.ops.kubernetes.growing import WRITER
from tocsin.ops.kubernetes.kubectl import is_ready, name_of
from tocsin.ops.render.k8s.objects import INSTANCE, KIND, MACHINE
from tocsin.plan.model.telephony import SIP_PORT

pytestmark = pytest.mark.timeout(3600)
LINE_GROUP, BOX, NEW_BOX = "line-group-north", "1011", "9001"


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    with needs.required():
        needs.cluster_lab()
        if not os.environ.get("TOCSIN_K8S_TOOLS"):
            needs.micromamba()
    with ExitStack() as stack:
        if kept := os.environ.get("TOCSIN_LAB"):
            images.refresh(cluster := Cluster.attach(kept))
        else:
            cluster = stack.enter_context(running_cluster(tmp_path_factory.mktemp("lab")))
            images.build_and_load(cluster)
        town = ClusterTown(cluster, tmp_path_factory.mktemp("town"))
        stack.callback(town.receiver.close)
        if kept:
            stack.callback(town.remove)
        town.deploy_plain()
        town.balancer = stack.enter_context(closing(Balancer(town)))
        town.edit_plan(lambda plan: plan["sip"].update(address=town.balancer.address))
        yield town


@pytest.fixture
def town(deployed):
    deployed.avoided = set()
    deployed.wait_until_whole()
    return deployed


@contextmanager
def telephone_call(town):
    """Gives the telephone's end and the dispatcher's, once each hears the other."""
    node, balancer = town.node_of(town.machine_with("sip")), town.balancer
    until(lambda: balancer.healthy() == [balancer.node] == [node], "the balancer to lead to sip")
    password = town.insist("PUT", f"/phones/{BOX}", {})[1]["password"]
    server = town.balancer.address, SIP_PORT
    with closing(Phone(server, BOX, password, town.cluster.gateway)) as phone:
        until(lambda: phone.register().status == 200, "the telephone to register", pause=0.5)
        line = phone.dial(pitch=CALLER)
        call = town.wait_for(town.call_from(BOX), state="ringing")["id"]
        town.press(call, "answer", "fire-2")
        with closing(Headset(town, DESK).plug(call=call, position="fire-2")) as desk:
            line.answered().hears(DESK), desk.hears(CALLER)
            yield line, desk
        town.press(call, "release", "fire-2")
        line.hung_up_on()
        town.assert_ticketed(call)


def test_a_plain_town_becomes_replicated_with_its_history(town):
    call = town.carry(BOX)
    town.post("/users", name="ana", role="dispatcher", password="a long enough password")
    tickets, users = town.get("/tickets"), town.get("/users")
    live = town.ring("1012")
    town.render("--replicated")
    status, said = town.roll()
    assert status == 2 and "--grow" in said
    town.apply_secrets()

    def spoil_the_copy(line):
        if line.startswith("Stopping the town"):
            town.kubectl("delete", "pod", WRITER, "--grace-period=1")

    status, said = town.roll("--grow", on_line=spoil_the_copy)
    assert status == 1 and "being started again as it was" in said
    town.wait_until_whole()
    assert town.tickets(call) and not town.objects("statefulsets", MACHINE)
    began = time.monotonic()
    assert town.roll("--grow")[0] == 0
    print(f"\nThe move took {time.monotonic() - began:.0f} s")
    town.wait_until_whole()
    assert town.get("/tickets")[: len(tickets)] == tickets and town.tickets(call)
    assert town.get("/users") == users
    town.finish(live)
    town.assert_ticketed(live)
    assert not [kind for kind, _ in town.alarms() if kind.startswith("journal_")]
    assert not town.objects("deployments,statefulsets", f"{KIND},!{MACHINE}")
    nodes = {
        (p["metadata"]["labels"][MACHINE], p["spec"]["nodeName"])
        for p in town.objects("pods", MACHINE)
    }
    assert len(nodes) == len(dict(nodes)) == len({node for _, node in nodes}) == 3


def test_the_image_speaks_an_alert(town):
    alert = town.post("/alerts", group="engine-1", text="Smoke at the mill")["id"]
    until(lambda: town.get(f"/alerts/{alert}")["announcement"] == "spoken", "speech")
    town.post(f"/alerts/{alert}/end")


def test_a_node_dies_with_its_volumes_during_a_telephone_call(town):
    cluster, node = town.cluster, town.node_of(machine := town.machine_with(LINE_GROUP))
    while (other := town.machine_with("sip")) != machine:
        town.kubectl("exec", f"sip-on-{other}-0", "--", "tocsin", "kill", "--hold", "sip")
        until(lambda o=other: town.machine_with("sip") != o, "sip to move")
    town.post("/field/services/sip/revive")
    town.wait_until_whole()

    def strike():
        town.avoided = {node}
        with telephone_call(town) as (line, desk), timed(f"{node} killed", desk):
            began = time.monotonic()
            cluster.kill(node)
            until(lambda: town.balancer.node != node, "the balancer to follow")
            line.hears(DESK), desk.hears(CALLER)
            assert not line.ended
        town.receiver.wait_for_loss(machine, began)
        with telephone_call(town):
            assert cluster.running() == [each for each in cluster.nodes if each != node]
        assert not town.receiver.times("LineGroupDown", began), "it had moved, and was not down"

    def mend():
        cluster.wipe(node)
        cluster.start(node)

    under_load(town, f"kill {node}", strike, mend, OFTEN)


def test_a_node_is_cut_off(town):
    cluster, node = town.cluster, town.node_of(machine := town.machine_with(LINE_GROUP))

    def strike():
        began = time.monotonic()
        cluster.cut(node)
        town.avoided = {node}
        town.receiver.wait_for_loss(machine, began)

    under_load(town, f"cut {node}", strike, lambda: cluster.mend(node), OFTEN)


def test_a_node_is_drained(town):
    cluster, node = town.cluster, town.node_of(machine := town.machine_with(LINE_GROUP))

    def strike():
        town.avoided = {node}
        cluster.kubectl("drain", node, "--ignore-daemonsets", "--delete-emptydir-data")
        other = next(each for each in town.objects("pods", f"{KIND}=etcd") if is_ready(each))
        with pytest.raises(AssertionError, match="disruption budget"):
            only = f"--pod-selector={INSTANCE}={other['metadata']['labels'][INSTANCE]}"
            flags = only, "--delete-emptydir-data", "--dry-run=server", "--timeout=3s"
            cluster.kubectl("drain", other["spec"]["nodeName"], *flags)
        assert town.machine_with(LINE_GROUP) != machine

    under_load(town, f"drain {node}", strike, lambda: cluster.kubectl("uncordon", node))


def test_a_node_is_replaced_for_good_by_one_of_the_same_name(town):
    cluster, node = town.cluster, town.node_of(machine := town.machine_with(LINE_GROUP))

    def claim():
        return cluster.get("--namespace", town.namespace, "pvc", f"machine-{machine}")["metadata"]

    def strike():
        town.avoided = {node}
        cluster.kill(node)

    def mend():
        cluster.kubectl("delete", "node", node)
        cluster.wipe(node)
        cluster.start(node)
        town.kubectl("delete", "pvc", f"machine-{machine}", "--wait=false")
        status, said = town.roll("--wait=1")
        assert status == 1 and f"the claim machine-{machine} is being deleted" in said
        town.kubectl("delete", "pods", "-l", f"{MACHINE}={machine}", "--wait=false")
        assert town.roll()[0] == 0

    old = claim()["uid"]
    under_load(town, f"replace {node}", strike, mend)
    assert claim()["uid"] != old


def test_a_roll_with_another_towns_secrets_is_refused(town):
    other = town.secrets.with_name("other-secrets")
    town.tocsin("secrets", other, town.plan, "--k8s", "--replicated")
    town.kubectl("apply", "--kustomize", other)
    try:
        status, said = town.roll()
    finally:
        town.apply_secrets()
    assert status == 2 and "are not those that its town runs with" in said


def test_a_service_is_found_and_killed(town):
    machine = town.machine_with(LINE_GROUP)
    assert len(town.objects("pods", f"{INSTANCE}={LINE_GROUP}")) == 3

    def strike():
        town.kubectl("delete", "pod", f"{LINE_GROUP}-on-{machine}-0")
        assert town.machine_with(LINE_GROUP) != machine

    assert under_load(town, f"delete {LINE_GROUP}", strike) == 0


def test_the_drill_command_strikes_the_active_copy(town):
    faults = f"kill:{LINE_GROUP}", "freeze:sip"
    asked = (
        "--k8s",
        town.namespace,
        "--wait=120",
        "--rate=1",
        *(f"--fault={each}" for each in faults),
    )
    machine = town.machine_with(LINE_GROUP)
    print("\n", town.tocsin("drill", *asked))
    assert town.machine_with(LINE_GROUP) != machine


def test_an_image_that_cannot_start_stops_the_roll_and_costs_no_call(town):
    def strike():
        town.use_image("absent")
        town.edit("kustomization.yaml", lambda k: k["images"][0].update(newName="localhost/tocsin"))
        status, said = town.roll("--wait=20")
        assert status == 1 and "these pods have not started" in said
        assert sum(not each["in_step"] for each in town.get("/machines")) == 1
        assert sum(not is_ready(pod) for pod in town.objects("pods", f"{KIND}=etcd")) == 0

    def mend():
        town.use_image(images.TAG)
        assert town.roll()[0] == 0
        assert not any(each["drained"] for each in town.get("/machines"))

    assert under_load(town, "roll a bad image", strike, mend) == 0


def test_a_new_image_and_plan_roll_through_with_no_call_refused(town):
    image = images.refresh(town.cluster, "next")
    (town.plan.parent / "quay.csv").write_text(f"id,location\n{NEW_BOX},The quay\n")
    quay = {"name": "quay", "boxes": "quay.csv"}
    town.edit_plan(lambda plan: plan.setdefault("direct_lines", []).append(quay))
    town.edit_plan(lambda plan: plan.pop("station"))
    town.use_image("next")
    town.render("--replicated")
    town.apply_secrets()

    def strike():
        began = time.monotonic()
        assert town.roll()[0] == 0
        print(f"\nThe roll took {time.monotonic() - began:.0f} s")

    assert under_load(town, "roll", strike) == 0
    assert {pod["spec"]["containers"][0]["image"] for pod in town.objects("pods", MACHINE)} == {
        image
    }
    assert [name_of(e).startswith("plan-") for e in town.objects("configmaps")].count(True) == 1
    town.carry(NEW_BOX)
    until(lambda: not town.objects("pods", f"{KIND}=public-address"), "its pods to go", pause=1)
    assert not any(e["drained"] or "public-address" in e["runs"] for e in town.get("/machines"))
    until(lambda: not town.alarms() & {("machines_disagree", f"machine-{m}") for m in "abc"})
