"""The renderings against a real API server, which has no nodes."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.k8s.lab.api_server import running_api_server
from tests.ops.manifests import (
    OPERATORS,
    every_component,
    named,
    pods,
    released_rendering,
    with_components,
    with_every_component,
)
from tests.ops.rendering import awkward_plan, kustomize, render

pytestmark = pytest.mark.servers

DRY = "--dry-run=server"
CALLERS = 2  # One kubectl sends its objects in turn, and limits its own rate.


@pytest.fixture(scope="module")
def api():
    with running_api_server() as client:
        yield client


def kubectl(api, objects, *arguments):
    """Any warning is a failure too. Nothing here defines the Operator's kinds."""
    known = [each for each in objects if each["kind"] not in OPERATORS]
    ours = f"--kubeconfig={api.kubeconfig}", f"--cache-dir={api.folder / 'kubectl'}"
    command = [api.kubectl_path, *ours, *arguments, "--filename=-"]

    def send(items):
        listed = "\n".join(map(json.dumps, items))  # A List would be validated slowly, by kubectl.
        done = subprocess.run(command, input=listed, capture_output=True, text=True, timeout=120)
        assert (done.returncode, done.stderr) == (0, ""), done.stderr[-4000:]

    with ThreadPoolExecutor(CALLERS) as pool:
        list(pool.map(send, filter(None, (known[n::CALLERS] for n in range(CALLERS)))))


def apply(api, objects, *options):
    """It applies as the manual says to."""
    kubectl(api, objects, "apply", "--server-side", "--force-conflicts", *options)


def in_namespace(api, objects, name):
    """Makes the rendering's namespace under this name, and gives the other objects, moved there."""
    (namespace,) = named(objects, "Namespace").values()
    labels = namespace["metadata"]["labels"]
    assert labels["pod-security.kubernetes.io/enforce"] == "restricted"
    # Enforcement looks only at pods. A warning is given for their templates too.
    labels = labels | {"pod-security.kubernetes.io/warn": "restricted"}
    apply(api, [namespace | {"metadata": {"name": name, "labels": labels}}])
    others = (each for each in objects if each is not namespace)
    return [each | {"metadata": each["metadata"] | {"namespace": name}} for each in others]


def as_pods(objects):
    """A pod is checked more closely than its template. Each kind of service gives one."""
    made = {}
    for name, workload in named(objects, "Deployment", "StatefulSet").items():
        template, claims = (
            workload["spec"]["template"],
            workload["spec"].get("volumeClaimTemplates"),
        )
        claimed = [{"name": "data", "persistentVolumeClaim": {"claimName": name}}] * bool(claims)
        spec = template["spec"] | {"volumes": template["spec"]["volumes"] + claimed}
        where = {"name": f"{name}-0", "namespace": workload["metadata"]["namespace"]}
        metadata = template["metadata"] | where
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": spec}
        made[metadata["labels"].get("tocsin/kind", name)] = pod
    return list(made.values())


@pytest.mark.parametrize("replicated", [False, True], ids=["plain", "replicated"])
def test_the_example_is_admitted_with_every_component(api, tmp_path, replicated):
    objects = with_every_component(render("k8s", None, tmp_path, replicated=replicated))
    objects = in_namespace(api, objects, "replicated" if replicated else "plain")
    apply(api, objects + as_pods(objects), DRY)


@pytest.mark.parametrize("store", [None, "https://etcd.example.org"], ids=["plain", "replicated"])
def test_a_small_town_with_awkward_names_is_admitted(api, tmp_path, store):
    out = render("k8s", awkward_plan(tmp_path), tmp_path / "k", replicated=bool(store), store=store)
    objects = with_components(out, *every_component(out), "small")
    objects = in_namespace(api, objects, "small-replicated" if store else "small")
    apply(api, objects + as_pods(objects), DRY)


def test_todays_rendering_applies_over_the_releases(api, tmp_path):
    out = released_rendering(tmp_path)
    apply(api, old := in_namespace(api, with_every_component(out), "released"))
    new = in_namespace(api, kustomize(render("k8s", None, out)), "released")
    apply(api, new)
    budgets = api.get("--namespace=released", "poddisruptionbudgets")["items"]
    assert {"minAvailable" in each["spec"] for each in budgets} == {True}

    grown = named(old, "StatefulSet")["recorder"]
    grown["spec"]["volumeClaimTemplates"][0]["spec"]["resources"]["requests"]["storage"] = "6Gi"
    with pytest.raises(AssertionError, match="updates to statefulset spec"):
        apply(api, [grown], DRY)
    with pytest.raises(AssertionError, match="specs"):
        apply(api, [named(new, "Service")["field"] | {"specs": {}}], DRY)
    pods(new)["console-a"]["spec"]["hostPID"] = True
    with pytest.raises(AssertionError, match="would violate PodSecurity"):
        apply(api, [named(new, "Deployment")["console-a"]], DRY)
