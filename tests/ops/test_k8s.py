"""The kustomize base and its components, as kubectl renders them."""

import base64
import re

import kubernetes_validate
import pytest

from tests.ops.rendering import awkward_plan, kustomize, render
from tests.system.towns.testville import write_plan
from tocsin.cli import deploying
from tocsin.ops.errors import UsageError
from tocsin.ops.instances import instances
from tocsin.ops.monitoring.targets import target_labels
from tocsin.plan.load import EXAMPLE_PLAN, load_plan

EXAMPLE = instances(load_plan(EXAMPLE_PLAN))
VERSION = "1.37"
OPERATORS = ("PodMonitor", "PrometheusRule")  # their schemas are not in the validator


def with_every_component(folder):
    index = folder / "kustomization.yaml"
    index.write_text(index.read_text().replace("  # - components/", "  - components/"))
    return kustomize(folder)


def named(objects, *kinds):
    return {each["metadata"]["name"]: each for each in objects if each["kind"] in kinds}


def pods(objects):
    return {
        n: w["spec"]["template"] for n, w in named(objects, "Deployment", "StatefulSet").items()
    }


def selects(selector, pod):
    return selector.get("matchLabels", {}).items() <= pod["metadata"]["labels"].items()


def validate(objects):
    for each in objects:
        if each["kind"] not in OPERATORS:
            kubernetes_validate.validate(each, VERSION, strict=True)
        assert re.fullmatch(r"[a-z]([-a-z0-9]{0,61}[a-z0-9])?", each["metadata"]["name"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return render("k8s", None, tmp_path_factory.mktemp("k8s"))


@pytest.fixture(scope="module")
def base(folder):
    return kustomize(folder / "base")


@pytest.fixture(scope="module")
def everything(folder):
    return with_every_component(folder)


def test_the_base_and_the_components_are_strictly_valid(base, everything):
    validate(base + everything)
    wrong = named(base, "Deployment")["console-a"] | {"specs": {}}
    with pytest.raises(kubernetes_validate.ValidationError):
        validate([wrong])


def test_awkward_names_are_valid_too(tmp_path):
    validate(with_every_component(render("k8s", awkward_plan(tmp_path), tmp_path / "k", tls=True)))


def test_owners_have_claims_and_the_rest_never_run_twice(base):
    sets, deployments = named(base, "StatefulSet"), named(base, "Deployment")
    for each in EXAMPLE:
        if each.core.journaled:
            assert sets[each.name]["spec"]["volumeClaimTemplates"]
        else:
            assert deployments[each.name]["spec"]["strategy"] == {"type": "Recreate"}


def test_every_pod_is_confined_probed_and_sized(everything):
    for pod in pods(everything).values():
        (container,) = pod["spec"]["containers"]
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert container["securityContext"]["readOnlyRootFilesystem"]
        assert container["resources"]["requests"] and container["resources"]["limits"]
        ports = {port["name"] for port in container["ports"]}
        for probe in ("readinessProbe", "livenessProbe"):
            assert container[probe]["httpGet"]["port"] in ports


def test_everything_that_is_named_exists(everything, tmp_path):
    deploying.secrets(tmp_path, k8s=True)
    secrets = named(made := kustomize(tmp_path), "Secret")
    validate(made)
    token = base64.b64decode(secrets["tocsin-console"]["data"]["token"])
    assert token == (tmp_path / "console/token").read_bytes() and "tocsin-root" not in secrets
    for pod in pods(everything).values():
        for volume in pod["spec"]["volumes"]:
            assert "secret" not in volume or volume["secret"]["secretName"] in secrets
            maps = named(everything, "ConfigMap")
            assert "configMap" not in volume or volume["configMap"]["name"] in maps
    for service in named(everything, "Service").values():
        selector = {"matchLabels": service["spec"]["selector"]}
        chosen = [pod for pod in pods(everything).values() if selects(selector, pod)]
        opened = {p["containerPort"] for p in chosen[0]["spec"]["containers"][0]["ports"]}
        assert {p["port"] for p in service["spec"]["ports"] if p.get("protocol") != "UDP"} <= opened
    voice = named(everything, "Service")["telephones"]["spec"]["ports"]
    assert [port["port"] for port in voice] == [5060, *range(20_000, 20_020, 2)]


@pytest.mark.parametrize(
    "pair",
    [
        ("bus-primary", "bus-backup"),
        ("controller-north-a", "controller-north-b"),
        ("switchboard-fire-a", "switchboard-fire-b"),
        ("downlink-1-main", "downlink-1-redundant"),
        ("console-a", "console-b"),
    ],
    ids=str,
)
def test_a_pair_is_kept_apart_and_drained_one_at_a_time(base, pair):
    def chosen(selector):
        return {name for name, pod in pods(base).items() if selects(selector, pod)}

    for name in pair:
        ((rule,),) = pods(base)[name]["spec"]["affinity"]["podAntiAffinity"].values()
        assert chosen(rule["podAffinityTerm"]["labelSelector"]) == set(pair)
    budgets = [each["spec"] for each in named(base, "PodDisruptionBudget").values()]
    (budget,) = (each for each in budgets if chosen(each["selector"]) & set(pair))
    assert (chosen(budget["selector"]), budget["maxUnavailable"]) == (set(pair), 1)


def allowed(objects, source, to, port):
    """As Kubernetes reads policies: each end must have a rule that admits the other."""

    def admits(own, other, way, end):
        return any(
            any(each["port"] == port for each in rule.get("ports", [{"port": port}]))
            and (end not in rule or any(peer(each, other) for each in rule[end]))
            for policy in named(objects, "NetworkPolicy").values()
            if selects(policy["spec"]["podSelector"], own)
            for rule in policy["spec"].get(way, ())
        )

    def peer(each, pod):
        return "podSelector" in each and selects(each["podSelector"], pod)

    source, to = pods(objects)[source], pods(objects)[to]
    return admits(source, to, "egress", "to") and admits(to, source, "ingress", "from")


def test_policies_allow_the_paths_in_use_and_no_other(everything):
    wanted = {(e.name, f"bus-{bus}", 4222) for e in EXAMPLE for bus in ("primary", "backup")}
    wanted |= {("prometheus", each.name, 8520) for each in EXAMPLE}
    wanted |= {(f"bus-{bus}", f"bus-{bus}", 6222) for bus in ("primary", "backup")}
    wanted |= {
        ("guardog-1", "site-controller-1", 8521),
        ("prometheus", "alertmanager", 9093),
        ("grafana", "prometheus", 9090),
    }
    objects = [each for each in everything if each["kind"] not in ("Service", "ConfigMap")]
    found = {
        (source, to, port["containerPort"])
        for source in pods(objects)
        for to, pod in pods(objects).items()
        for port in pod["spec"]["containers"][0]["ports"]
        if allowed(objects, source, to, port["containerPort"])
    }
    assert found == wanted
    deny = named(everything, "NetworkPolicy")["nothing-but-dns"]["spec"]
    assert deny["policyTypes"] == ["Ingress", "Egress"] and not deny["podSelector"]["matchLabels"]


def test_a_cluster_is_three_servers_with_its_own_configuration(everything):
    spec = named(everything, "StatefulSet")["bus-backup"]["spec"]
    (container,) = spec["template"]["spec"]["containers"]
    assert spec["replicas"] == 3 and container["image"].startswith("nats:")
    assert "bus/cluster-backup.conf" in container["args"]
    assert named(everything, "Service")[spec["serviceName"]]["spec"]["clusterIP"] == "None"


def test_the_operator_gives_each_pod_the_labels_that_the_rules_use(everything):
    (endpoint,) = named(everything, "PodMonitor")["tocsin"]["spec"]["podMetricsEndpoints"]
    for each in EXAMPLE:
        notes = pods(everything)[each.name]["metadata"]["annotations"]
        meta = {f"__meta_kubernetes_pod_annotation_{k.replace('/', '_')}": notes[k] for k in notes}
        labels = {
            rule["targetLabel"]: rule.get("replacement") or meta.get(rule["sourceLabels"][0])
            for rule in endpoint["relabelings"]
        }
        assert {k: v for k, v in labels.items() if v} == target_labels(each) | {"job": "tocsin"}


def test_large_lists_take_several_maps_and_one_too_large_is_refused(tmp_path):
    def lists(rows):
        for start, name in ((0, "north"), (5000, "downtown")):
            boxes = "".join(f"{start + n},Corner {'x' * 190}\n" for n in range(1, rows))
            (tmp_path / f"{name}.csv").write_text(f"id,location\n{boxes}")

    plan = write_plan(tmp_path)
    lists(3000)
    objects = kustomize(render("k8s", plan, tmp_path / "k") / "base")
    validate(objects)
    sources = pods(objects)["field"]["spec"]["volumes"][0]["projected"]["sources"]
    maps = [named(objects, "ConfigMap")[each["configMap"]["name"]] for each in sources]
    assert [sorted(each["data"]) for each in maps] == [["north.csv", "plan.toml"], ["downtown.csv"]]
    lists(4999)
    with pytest.raises(UsageError, match=r"north\.csv has 1,0.* a ConfigMap holds"):
        render("k8s", plan, tmp_path / "k")
