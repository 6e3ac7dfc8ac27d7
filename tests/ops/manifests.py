"""Reads Kubernetes objects as a cluster would."""

import re
import subprocess

import kubernetes_validate
import pytest
import yaml

from tests import ROOT
from tests.needs import program
from tests.ops.rendering import kustomize, output

VERSION = "1.37"
RELEASE = "01fefa9"
OPERATORS = ("PodMonitor", "PrometheusRule")  # Their schemas are not in the validator.
NAME = r"[a-z]([-a-z0-9]{0,61}[a-z0-9])?"
POD_NAME = "statefulset.kubernetes.io/pod-name"


def list_components(folder, *names):
    index = folder / "kustomization.yaml"
    listed = {"components": [f"components/{name}" for name in names]}
    index.write_text(yaml.dump(yaml.safe_load(index.read_text()) | listed))
    return folder


def with_components(folder, *names):
    return kustomize(list_components(folder, *names))


def every_component(folder):
    """`small` is left out, since it undoes some of the others."""
    return sorted(each.name for each in (folder / "components").iterdir() if each.name != "small")


def with_every_component(folder):
    return with_components(folder, *every_component(folder))


def released_rendering(folder):
    """The example's folder as the release had it."""
    command = program("git", "git"), "archive", f"--output={folder / 'k8s.tar'}", RELEASE, "k8s"
    if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"needs a clone whose history has {RELEASE}")
    output("tar", "xf", "k8s.tar", cwd=folder)
    return folder / "k8s"


def named(objects, *kinds):
    return {each["metadata"]["name"]: each for each in objects if each["kind"] in kinds}


def pods(objects):
    workloads = named(objects, "Deployment", "StatefulSet")
    return {name: each["spec"]["template"] for name, each in workloads.items()}


def container(pod):
    (only,) = pod["spec"]["containers"]
    return only


def settings(pod):
    return {each["name"]: each.get("value") for each in container(pod).get("env", ())}


def selects(selector, pod):
    labels = pod["metadata"]["labels"]

    def holds(term):
        if term["operator"] == "Exists":
            return term["key"] in labels
        return (labels.get(term["key"]) in term["values"]) == (term["operator"] == "In")

    wanted = selector.get("matchLabels", {}).items() <= labels.items()
    return wanted and all(map(holds, selector.get("matchExpressions", ())))


def chosen(objects, selector):
    return {name for name, pod in pods(objects).items() if selects(selector, pod)}


def budgets(objects):
    """How many must stay, by the workloads covered. A pod under two could never be evicted."""
    specs = [each["spec"] for each in named(objects, "PodDisruptionBudget").values()]
    found = [(frozenset(chosen(objects, each["selector"])), each["minAvailable"]) for each in specs]
    covered = [name for names, _ in found for name in names]
    assert len(covered) == len(set(covered))
    assert not any("maxUnavailable" in each for each in specs)
    return dict(found)


def endpoints(objects, service):
    """The workloads and their ports to which each TCP port of a Service leads."""
    spec = named(objects, "Service")[service]["spec"]
    selector, every = {"matchLabels": spec["selector"]}, pods(objects)
    if pod := spec["selector"].get(POD_NAME):
        name, _, number = pod.rpartition("-")
        assert int(number) < named(objects, "StatefulSet")[name]["spec"]["replicas"]
        selector = {"matchLabels": every[name]["metadata"]["labels"]}
    opened = [(n, port) for n in chosen(objects, selector) for port in container(every[n])["ports"]]
    return {
        each["port"]: {
            (name, port["containerPort"])
            for name, port in opened
            if each.get("targetPort", each["port"]) in port.values()
        }
        for each in spec["ports"]
        if each.get("protocol") != "UDP"
    }


def paths(objects):
    """Each caller, pod called and port. Both ends must have a rule that admits the other."""
    every, policies = pods(objects), named(objects, "NetworkPolicy").values()
    opened = {name: container(pod)["ports"] for name, pod in every.items()}

    def rules(way, end):
        for spec in (policy["spec"] for policy in policies):
            for rule in spec.get(way, ()):
                peers = [each["podSelector"] for each in rule.get(end, ()) if "podSelector" in each]
                others = set().union(*(chosen(objects, each) for each in peers))
                yield chosen(objects, spec["podSelector"]), others if end in rule else every, rule

    def allowed(callers, called, rule):
        listed = rule.get("ports", [{"port": 1, "endPort": 65535}])
        spans = [
            (p["port"], p.get("endPort", p["port"])) for p in listed if p.get("protocol") != "UDP"
        ]
        return {
            (caller, name, port)
            for name in called
            for port in (each["containerPort"] for each in opened[name])
            if any(first <= port <= last for first, last in spans)
            for caller in callers
        }

    out = (allowed(own, others, rule) for own, others, rule in rules("egress", "to"))
    into = (allowed(others, own, rule) for own, others, rule in rules("ingress", "from"))
    return set().union(*out) & set().union(*into)


def validate(objects):
    for each in objects:
        if each["kind"] not in OPERATORS:
            kubernetes_validate.validate(each, VERSION, strict=True)
        assert re.fullmatch(NAME, each["metadata"]["name"])


def one_of_each(objects):
    """Validation is slow, and objects of one kind differ little. All the names are checked."""

    def shape(each):
        assert re.fullmatch(NAME, each["metadata"]["name"])
        kind = each["metadata"].get("labels", {}).get("tocsin/kind")
        budget = each["kind"] == "PodDisruptionBudget"
        return each["kind"], kind or budget or each["metadata"]["name"]

    return list({shape(each): each for each in objects}.values())


def assert_confined(objects):
    assert not any(re.search("Role|ServiceAccount", each["kind"]) for each in objects)
    for pod in pods(objects).values():
        own = container(pod)
        assert pod["spec"]["automountServiceAccountToken"] is False
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert own["securityContext"]["readOnlyRootFilesystem"]
        assert own["resources"]["requests"] and own["resources"]["limits"]
        ports = {port["name"] for port in own["ports"]}
        for probe in ("readinessProbe", "livenessProbe"):
            assert own[probe]["httpGet"]["port"] in ports


def assert_named_things_exist(objects, secrets=True):
    kinds = {
        "configMap": ("name", named(objects, "ConfigMap")),
        "persistentVolumeClaim": ("claimName", named(objects, "PersistentVolumeClaim")),
        **({"secret": ("secretName", named(objects, "Secret"))} if secrets else {}),
    }
    for volume in (each for pod in pods(objects).values() for each in pod["spec"]["volumes"]):
        for source, (key, made) in kinds.items():
            assert source not in volume or volume[source][key] in made
    for service in named(objects, "Service"):
        assert all(endpoints(objects, service).values()), service


def looked_up(job):
    """The name, port and labels of each target that a Prometheus job finds by DNS."""
    for each in job["dns_sd_configs"]:
        for name in each["names"]:
            found = {"__meta_dns_name": name, "__address__": f"192.0.2.1:{each['port']}"}
            labels = {
                rule["target_label"]: rule["replacement"]
                for rule in job["relabel_configs"]
                if re.fullmatch(rule["regex"], ";".join(map(found.get, rule["source_labels"])))
            }
            yield name, each["port"], labels
