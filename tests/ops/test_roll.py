"""What `tocsin roll` decides. `make drill-k8s` runs it against a cluster."""

from copy import deepcopy
from itertools import chain, count, repeat
from types import SimpleNamespace

import pytest

from tests.ops.rendering import awkward_plan, files_in, kustomize, render
from tocsin.cli import deploying
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.kubernetes import kubectl, leftovers, order, roll
from tocsin.ops.kubernetes.drains import Drains
from tocsin.ops.kubernetes.kubectl import label, name_of, reference
from tocsin.ops.kubernetes.machines import PodMachines
from tocsin.ops.kubernetes.rendering import BuiltRendering
from tocsin.ops.render.k8s.objects import KIND, MACHINE, RENDERED


class Listed:
    """A namespace that has these objects, and notes what is changed."""

    def __init__(self, objects, secrets=()):
        self.objects, self.secrets, self.changes = objects, secrets, []

    def get(self, what, selector=""):
        kinds = what.split(",")
        found = (each for each in self.objects if f"{each['kind'].lower()}s" in kinds)
        return [each for each in found if not selector or label(each, selector)]

    def run(self, *arguments):
        match arguments:
            case "exec", pod, "--", "tocsin", *command:
                self.changes.append((pod, *command))
            case "annotate", "--overwrite", thing, change:
                (found,) = (each for each in self.objects if reference(each) == thing)
                if change.endswith("-"):
                    del found["metadata"]["annotations"][change[:-1]]
                else:
                    found["metadata"]["annotations"].update([change.split("=")])
            case _:
                assert arguments[:2] == ("get", "secrets")
        return "\n".join(f"secret/{name}" for name in self.secrets)

    def apply(self, objects, dry_run=False):
        self.changes.append("dry run" if dry_run else "apply")

    def delete(self, objects):
        self.changes += map(reference, objects)


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    plan = awkward_plan(folder := tmp_path_factory.mktemp("roll"))
    return {
        name: BuiltRendering(kustomize(render("k8s", plan, folder / name, replicated=several)))
        for name, several in (("plain", False), ("replicated", True))
    }


class Pods:
    """Machines whose pods are all outdated. It notes each replacement in `cluster.changes`."""

    def __init__(self, cluster, broken="", failing=""):
        self._cluster, self._broken, self._failing = cluster, broken, failing

    def is_in_step(self, machine):
        return machine not in self._broken

    def with_sip(self):
        return "a"

    def outdated(self, machine, *_):
        return [e for e in self._cluster.get("statefulsets") if label(e, MACHINE) == machine]

    def wait_until_in_step(self, machines):
        pass

    def replace(self, machine, pods):
        self._cluster.changes.append(sorted(map(name_of, pods)))
        if machine in self._failing:
            raise OpsError("these pods have not started")


def replace_pods(built, cluster, **faults):
    deployed, options = cluster.get("statefulsets", KIND), roll.RollOptions(None, 1)
    roll._replace_pods(cluster, built, Pods(cluster, **faults), deployed, options, print)


def test_each_machine_is_drained_and_tried_with_one_copy_before_the_rest_are_replaced(forms):
    cluster = Listed(deepcopy((built := forms["replicated"]).objects))
    replace_pods(built, cluster)
    turns = [cluster.changes[at : at + 4] for at in range(0, len(cluster.changes), 4)]
    for machine, (drain, (first,), rest, undo) in zip("bca", turns, strict=True):
        assert (drain[1:], undo[1:]) == (("drain", machine), ("drain", "--undo", machine))
        assert drain[0].startswith("console-") and drain[0] != f"console-{machine}-0"
        own = [name_of(each) for each in built.workloads if label(each, MACHINE) == machine]
        assert first.endswith(f"-on-{machine}") and sorted([first, *rest]) == sorted(own)


def test_a_roll_that_failed_is_taken_up_at_the_broken_machine_and_leaves_none_drained(forms):
    cluster = Listed(deepcopy((built := forms["replicated"]).objects))
    with pytest.raises(OpsError, match="stopped at machine c"):
        replace_pods(built, cluster, failing="c")
    assert Drains(cluster, cluster.get("statefulsets")).ours == {"c"}
    cluster.changes.clear()
    replace_pods(built, cluster, broken="c")
    undo, drain, pods = cluster.changes[:3]
    assert (undo[1:], drain[1:]) == (("drain", "--undo", "c"), ("drain", "c"))
    assert {"machine-c", "etcd-c"} < set(pods)
    assert not Drains(cluster, cluster.get("statefulsets")).ours


def test_a_broken_machine_is_first_and_the_one_with_sip_is_last():
    assert order.machine_order("abc", in_step="ab", has_sip="a") == ["c", "b", "a"]


@pytest.mark.parametrize(
    ("deployed", "wanted", "options", "refusal"),
    [
        (["plain"], "replicated", {}, "run this again with --grow"),
        (["replicated"], "plain", {}, "render it with --replicated and the same machines"),
        (["plain", "replicated"], "replicated", {"grow": True}, "both a plain town and"),
        (["plain"], "plain", {"restart": True}, "--restart is for a replicated town"),
        ([], "replicated", {}, "lacks the Secret tocsin-.* with --k8s --replicated"),
    ],
)
def test_a_roll_that_would_do_harm_changes_nothing(
    forms, monkeypatch, deployed, wanted, options, refusal
):
    cluster = Listed([each for form in deployed for each in forms[form].objects])
    monkeypatch.setattr(roll, "Kubectl", lambda *_: cluster)
    monkeypatch.setattr(BuiltRendering, "read", lambda _: forms[wanted])
    with pytest.raises(UsageError, match=refusal):
        roll.roll(None, roll.RollOptions(None, 1, **options), print)
    assert cluster.changes == []


@pytest.mark.parametrize(("troubles", "in_step"), [(["busy", "busy", ""], True), (["off"], False)])
def test_a_machine_is_not_taken_for_broken_at_one_bad_look(monkeypatch, troubles, in_step):
    looks, clock = chain(troubles, repeat(troubles[-1])), count(0, kubectl.LOOK_SECONDS)
    monkeypatch.setattr(kubectl, "time", SimpleNamespace(monotonic=clock.__next__, sleep=bool))
    monkeypatch.setattr(PodMachines, "_trouble", lambda *_: next(looks))
    assert PodMachines(None, 600).is_in_step("a") is in_step


def test_a_replicated_towns_secrets_are_not_written_again_without_the_machines(tmp_path):
    plan, folder = awkward_plan(tmp_path), tmp_path / "secrets"
    deploying.secrets(folder, plan, k8s=True, replicated=True)
    written = files_in(folder)
    with pytest.raises(UsageError, match="add --replicated"):
        deploying.secrets(folder, plan, k8s=True)
    assert files_in(folder) == written


def test_a_folder_without_a_town_is_refused(tmp_path):
    with pytest.raises(UsageError, match="is not a town's rendering"):
        BuiltRendering.read(tmp_path)


def test_only_our_own_superseded_config_maps_that_no_pod_has_are_deleted(forms):
    def config_map(name, **labels):
        return {"kind": "ConfigMap", "metadata": {"name": name, "labels": labels}}

    def pod(plan, **metadata):
        volume = {"projected": {"sources": [{"configMap": {"name": plan}}]}}
        return {"kind": "Pod", "metadata": metadata, "spec": {"volumes": [volume]}}

    pods = [
        pod("plan-3333333333", ownerReferences=[{"kind": "StatefulSet", "name": "system-manager"}]),
        pod("plan-1111111111", deletionTimestamp="2027-01-01T00:00:00Z"),
        pod("plan-1111111111", ownerReferences=[{"kind": "StatefulSet", "name": "deleted"}]),
    ]
    others = [
        config_map(n) for n in ("plan-1111111111", "plan-3333333333", "plan", "my-2222222222")
    ]
    others.append(config_map("plan-7-4444444444", **{RENDERED: "true"}))
    cluster = Listed([*forms["plain"].objects, *others, *pods])
    assert leftovers.remove_config_maps(cluster, forms["plain"]) == 2
    assert cluster.changes == ["configmap/plan-1111111111", "configmap/plan-7-4444444444"]


def test_a_plain_town_leaves_only_its_claims_and_the_users_own_objects(forms):
    plain, replicated = forms["plain"], forms["replicated"]
    theirs = deepcopy(plain.of_kind("Service")[0])
    theirs["metadata"]["name"] = "my-own"
    cluster = Listed([*plain.objects, theirs])
    leftovers.remove_workloads(cluster, replicated, plain.workloads)
    kinds = "Deployment", "StatefulSet", "Service", "PodDisruptionBudget"
    assert set(cluster.changes) >= set(map(reference, replicated.lacking(plain.of_kind(*kinds))))
    assert all(each.partition("/")[0] in map(str.lower, kinds) for each in cluster.changes)
    assert "service/my-own" not in cluster.changes
