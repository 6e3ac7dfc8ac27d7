"""The kustomize base and its components, as kubectl renders them."""

import base64

import kubernetes_validate
import pytest

from tests.ops.manifests import (
    assert_confined,
    assert_named_things_exist,
    budgets,
    chosen,
    container,
    named,
    paths,
    pods,
    settings,
    validate,
    with_components,
    with_every_component,
)
from tests.ops.rendering import awkward_plan, kustomize, render
from tests.system.towns.testville import write_plan
from tocsin.cli import deploying
from tocsin.ops.errors import UsageError
from tocsin.ops.instances import instances
from tocsin.ops.monitoring.targets import target_labels
from tocsin.ops.render.k8s.footprint import Footprint, footprint
from tocsin.plan.load import EXAMPLE_PLAN, load_plan

EXAMPLE = instances(load_plan(EXAMPLE_PLAN))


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
    validate(everything + [each for each in base if each["metadata"]["name"].startswith("bus")])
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
    assert_confined(everything)


def test_everything_that_is_named_exists(everything, tmp_path):
    deploying.secrets(tmp_path, k8s=True)
    secrets = named(made := kustomize(tmp_path), "Secret")
    validate(made)
    token = base64.b64decode(secrets["tocsin-console"]["data"]["token"])
    assert token == (tmp_path / "console/token").read_bytes() and "tocsin-root" not in secrets
    assert_named_things_exist(everything + made)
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
    for name in pair:
        ((rule,),) = pods(base)[name]["spec"]["affinity"]["podAntiAffinity"].values()
        assert chosen(base, rule["podAffinityTerm"]["labelSelector"]) == set(pair)
    assert budgets(base)[frozenset(pair)] == 1


def test_a_budget_lets_one_pod_go_and_only_one(base, everything):
    assert all(least == len(covered) - 1 for covered, least in budgets(base).items())
    clustered = budgets(everything)
    assert clustered[frozenset(["bus-primary"])] == clustered[frozenset(["bus-backup"])] == 2
    assert clustered[frozenset(["prometheus"])] == clustered[frozenset(["alertmanager"])] == 1


def test_a_lone_bus_beside_a_cluster_never_blocks_a_drain(folder):
    found = budgets(with_components(folder, "primary-cluster"))
    assert (found[frozenset(["bus-primary"])], found[frozenset(["bus-backup"])]) == (2, 0)


def test_policies_allow_the_paths_in_use_and_no_other(everything):
    wanted = {(e.name, f"bus-{bus}", 4222) for e in EXAMPLE for bus in ("primary", "backup")}
    wanted |= {("prometheus", each.name, 8520) for each in EXAMPLE}
    wanted |= {(f"bus-{bus}", f"bus-{bus}", 6222) for bus in ("primary", "backup")}
    wanted |= {
        ("guardog-1", "site-controller-1", 8521),
        ("prometheus", "alertmanager", 9093),
        ("alertmanager", "alertmanager", 9094),
        ("grafana", "prometheus", 9090),
    }
    assert paths(everything) == wanted
    deny = named(everything, "NetworkPolicy")["nothing-but-dns"]["spec"]
    assert deny["policyTypes"] == ["Ingress", "Egress"] and not deny["podSelector"]["matchLabels"]


def test_a_clustered_bus_has_a_server_on_each_node_before_two_on_any(everything):
    for name in ("bus-primary", "bus-backup"):
        (rule,) = pods(everything)[name]["spec"]["topologySpreadConstraints"]
        assert chosen(everything, rule.pop("labelSelector")) == {name}
        node = "kubernetes.io/hostname"  # With minDomains, one node would not do.
        assert rule == {"maxSkew": 1, "whenUnsatisfiable": "DoNotSchedule", "topologyKey": node}


def test_the_watchers_have_copies_that_one_node_can_hold(everything):
    for name, replicas in (("prometheus", 2), ("alertmanager", 3)):
        assert named(everything, "StatefulSet")[name]["spec"]["replicas"] == replicas
        (rule,) = pods(everything)[name]["spec"]["affinity"]["podAntiAffinity"]
        assert rule.startswith("preferred")


def test_every_config_map_is_marked_as_rendered(everything):
    maps = named(everything, "ConfigMap").values()
    assert {each["metadata"]["labels"]["tocsin/rendered"] for each in maps} == {"true"}


def test_only_the_consoles_are_told_of_proxies_and_none_is_trusted_at_first(everything):
    told = {name: settings(pod).get("TOCSIN_PROXIES") for name, pod in pods(everything).items()}
    assert {n: v for n, v in told.items() if v is not None} == {"console-a": "", "console-b": ""}


def test_the_example_asks_for_what_the_manual_says(folder):
    usual = "monitoring", "recordings"
    assert footprint(with_components(folder, *usual)) == Footprint(48, 2.5, 5.875, 32, 55)
    small = with_components(folder, *usual, "small")
    assert footprint(small) == Footprint(45, 0.36, 2.109375, 29, 9.5)
    assert_named_things_exist(small, secrets=False)
    assert "--storage.tsdb.retention.size=500MB" in container(pods(small)["prometheus"])["args"]
    assert budgets(small)[frozenset(["alertmanager"])] == 0


def test_a_cluster_is_three_servers_with_its_own_configuration(everything):
    spec = named(everything, "StatefulSet")["bus-backup"]["spec"]
    server = container(spec["template"])
    assert spec["replicas"] == 3 and server["image"].startswith("nats:")
    assert "bus/cluster-backup.conf" in server["args"]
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
