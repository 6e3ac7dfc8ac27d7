"""The replicated rendering, as kubectl renders it."""

import re

import pytest
import yaml

from tests.needs import program
from tests.ops.manifests import (
    assert_confined,
    assert_named_things_exist,
    budgets,
    chosen,
    container,
    endpoints,
    looked_up,
    named,
    one_of_each,
    paths,
    pods,
    settings,
    validate,
    with_components,
    with_every_component,
)
from tests.ops.rendering import awkward_plan, files_in, kustomize, output, render
from tests.system.towns.testville import write_plan
from tocsin.cli import deploying
from tocsin.ops.errors import UsageError
from tocsin.ops.instances import instances
from tocsin.ops.monitoring.targets import target_labels
from tocsin.ops.render.deployment import Deployment, host
from tocsin.ops.render.k8s.footprint import Footprint, footprint
from tocsin.ops.render.k8s.replicated.plan import read_replicated
from tocsin.plan.load import EXAMPLE_PLAN, load_plan

EXAMPLE = read_replicated(EXAMPLE_PLAN)
PARTS = {part.label: part for machine in "abc" for part in EXAMPLE.parts(machine)}
REQUIRED = "requiredDuringSchedulingIgnoredDuringExecution"
STORE = "https://etcd-1.example.org,https://etcd-2.example.org:12379"


def replicated(plan, out, **options):
    return render("k8s", plan, out, replicated=True, **options)


def having(**wanted):
    return {
        label
        for label, part in PARTS.items()
        if all(getattr(part, field) == value for field, value in wanted.items())
    }


def add(plan, text):
    plan.write_text(f"{plan.read_text()}\n{text}\n")
    return plan


def machines(*names):
    table = '[[machine]]\nname = "{}"\naddress = "10.0.0.{}"\n'
    return "".join(table.format(name, number) for number, name in enumerate(names, 1))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return replicated(None, tmp_path_factory.mktemp("k8s"))


@pytest.fixture(scope="module")
def everything(folder):
    return with_every_component(folder)


def test_it_is_strictly_valid_and_needs_no_rights(everything):
    assert_confined(everything)
    validate(one_of_each(everything))


def test_everything_that_is_named_exists(everything, tmp_path):
    deploying.secrets(tmp_path, k8s=True, replicated=True)
    assert_named_things_exist(everything + (secrets := kustomize(tmp_path)))
    holders = {name for name, s in named(secrets, "Secret").items() if "secrets.json" in s["data"]}
    assert holders == {"tocsin-machine"}
    assert "machines.key" in named(secrets, "Secret")["tocsin-line-group"]["data"]


def test_each_part_is_a_workload_that_an_apply_never_restarts(everything):
    sets = named(everything, "StatefulSet")
    assert sets.keys() == {*PARTS, "prometheus", "alertmanager", "grafana"}
    for label, part in PARTS.items():
        spec, pod = sets[label]["spec"], sets[label]["spec"]["template"]
        assert (spec["replicas"], spec["updateStrategy"]) == (1, {"type": "OnDelete"})
        assert sets[label]["metadata"]["labels"] == pod["metadata"]["labels"]
        assert ("tocsin/moves" in pod["metadata"]["labels"]) == part.moves
        assert container(pod)["args"][:2] == ["part", part.name]
        assert "--machine-hosts=machine-a,machine-b,machine-c" in container(pod)["args"]
        assert not any("tolerationSeconds" in each for each in pod["spec"]["tolerations"])
        assert chosen(everything, spec["selector"]) == {label}
    copies = chosen(everything, {"matchLabels": {"tocsin/instance": "line-group-north"}})
    assert copies == {f"line-group-north-on-{machine}" for machine in "abc"}


def test_a_part_sees_only_its_own_folder_of_its_machines_claim(everything):
    for label, pod in pods(everything).items():
        if part := PARTS.get(label):
            (mount,) = (m for m in container(pod)["volumeMounts"] if m["name"] == "machine")
            (volume,) = (v for v in pod["spec"]["volumes"] if v["name"] == "machine")
            assert volume["persistentVolumeClaim"]["claimName"] == f"machine-{part.machine}"
            whole = "/machine", None
            own = whole if part.kind == "machine" else (f"/machine/{part.folder}", part.folder)
            assert (mount["mountPath"], mount.get("subPath")) == own


def test_a_machine_keeps_together_and_away_from_the_other_machines_only(everything):
    def required(name, rule):
        (term,) = every[name]["spec"]["affinity"][rule][REQUIRED]
        assert term["topologyKey"] == "kubernetes.io/hostname"
        return chosen(everything, term["labelSelector"])

    every = pods(everything)
    for label, part in PARTS.items():
        # It is among those that it must join, which is what lets the first of them be scheduled.
        assert required(label, "podAffinity") == having(machine=part.machine)
        assert required(label, "podAntiAffinity") == PARTS.keys() - having(machine=part.machine)
    for name in ("prometheus", "alertmanager"):
        assert required(name, "podAntiAffinity") == {name}


def test_each_port_of_a_machines_address_leads_to_one_part(everything):
    for machine in "abc":
        parts = EXAMPLE.parts(machine)
        wanted = {port: {(part.label, port)} for part in parts for port in part.ports.values()}
        assert endpoints(everything, f"machine-{machine}") == wanted
        assert named(everything, "Service")[f"machine-{machine}"]["spec"][
            "publishNotReadyAddresses"
        ]


def test_a_new_plans_ports_lead_to_the_pods_of_the_old(tmp_path):
    def base():
        return kustomize(replicated(plan, tmp_path / "k") / "base")

    plan = awkward_plan(tmp_path)
    old, before = base(), read_replicated(plan).layout
    plan.write_text(
        plan.read_text() + '[[headquarters]]\nname = "p"\nservice = "police"\npositions = ["two"]\n'
    )
    new, after = base(), read_replicated(plan).layout
    rolling = [*named(old, "StatefulSet").values(), *named(new, "Service").values()]
    assert before.port("system-manager") != after.port("system-manager")
    reached = endpoints(rolling, "machine-a")[after.port("system-manager")]
    assert reached == {("system-manager-on-a", before.port("system-manager"))}


def test_telephones_and_browsers_reach_only_ready_copies(everything):
    for name, kind, period in (("telephones", "sip", 1), ("console", "console", 2)):
        spec = named(everything, "Service")[name]["spec"]
        assert chosen(everything, {"matchLabels": spec["selector"]}) == having(kind=kind)
        assert "publishNotReadyAddresses" not in spec
        for label in having(kind=kind):
            probe = container(pods(everything)[label])["readinessProbe"]
            assert (probe["periodSeconds"], probe["failureThreshold"]) == (period, period)
    assert container(pods(everything)["console-b"])["lifecycle"]["preStop"]["sleep"]["seconds"]


def test_the_ingress_reaches_every_copy_that_must_know_of_it(everything):
    def told(setting):
        return {name for name, pod in pods(everything).items() if setting in settings(pod)}

    assert told("TOCSIN_PROXIES") == having(kind="console")
    assert told("TOCSIN_CONSOLE_URLS") == having(kind="alerting")


def test_budgets_keep_a_majority_of_the_servers_and_a_copy_of_each_service(everything):
    wanted = {frozenset(having(kind=kind)): 2 for kind in ("machine", "etcd", "console")}
    wanted |= {frozenset(f"bus-{bus}-{m}" for m in "abc"): 2 for bus in ("primary", "backup")}
    moving = {part.name for part in PARTS.values() if part.moves} - {"sip"}
    wanted |= {frozenset(having(name=name)): 1 for name in moving}
    assert budgets(everything) == wanted | {
        frozenset([n]): 1 for n in ("prometheus", "alertmanager")
    }


def test_policies_allow_the_paths_in_use_and_no_other(everything):
    def calls(callers, called, *uses):
        return {(a, b, PARTS[b].ports[use]) for a in callers for b in called for use in uses}

    buses, members, agents = (having(kind=kind) for kind in ("bus", "etcd", "machine"))
    services = PARTS.keys() - buses - members
    wanted = calls(services, buses | members, "client") | calls(agents, agents, "files")
    wanted |= calls(members, members, "client", "peer", "report")
    for bus in ("primary", "backup"):
        servers = {name for name in buses if bus in name}
        wanted |= calls(servers, servers, "route")
    wanted |= calls(["prometheus"], services, "http") | {
        ("prometheus", "alertmanager", 9093),
        ("alertmanager", "alertmanager", 9094),
        ("grafana", "prometheus", 9090),
    }
    assert paths(everything) == wanted


def test_prometheus_scrapes_every_copy_and_sends_to_every_alertmanager(folder, everything):
    path = folder / "components/monitoring/prometheus/prometheus.yaml"
    config, scraped = yaml.safe_load(path.read_text()), set()
    addresses = {f"machine-{m}": endpoints(everything, f"machine-{m}") for m in "abc"}
    for service, port, labels in looked_up(config["scrape_configs"][0]):
        ((label, _),) = addresses[service][port]
        part = PARTS[label]
        assert (labels["instance"], labels["kind"]) == (part.name, part.kind)
        assert (labels["town"], labels["host"]) == ("riverton", part.machine)
        scraped.add(label)
    roster = yaml.safe_load(path.with_name("rules.yaml").read_text())["groups"][0]["rules"]
    assert {e["labels"]["instance"] for e in roster} == {PARTS[label].name for label in scraped}
    assert scraped == PARTS.keys() - having(kind="bus") - having(kind="etcd")
    targets = config["alerting"]["alertmanagers"][0]["static_configs"][0]["targets"]
    selectors = [named(everything, "Service")[t.split(":")[0]]["spec"]["selector"] for t in targets]
    assert [pod for s in selectors for pod in s.values()] == [f"alertmanager-{n}" for n in range(3)]
    output(program("promtool", "prometheus"), "check", "config", path)


def test_the_operator_scrapes_one_port_of_each_service_with_the_labels_in_use(everything):
    (endpoint,) = named(everything, "PodMonitor")["tocsin"]["spec"]["podMetricsEndpoints"]
    _, keep, *copied = endpoint["relabelings"]
    every = pods(everything)
    for each in EXAMPLE.services:
        for label in having(name=each.name):
            ports, notes = container(every[label])["ports"], every[label]["metadata"]["annotations"]
            kept = [p["containerPort"] for p in ports if re.fullmatch(keep["regex"], p["name"])]
            assert kept == [PARTS[label].ports["http"]]
            labels = {r["targetLabel"]: notes.get(f"tocsin/{r['targetLabel']}") for r in copied}
            wanted = target_labels(each) | {"host": PARTS[label].machine}
            assert {k: v for k, v in labels.items() if v} == wanted


def test_the_example_asks_for_what_the_manual_says(folder, everything):
    assert footprint(everything) == Footprint(135, 5.25, 11.8125, 9, 65)
    small = footprint(with_components(folder, "monitoring", "small"))
    assert small == Footprint(132, 1.11, 132 * 48 / 1024, 6, 10.5)


def test_the_plans_copy_gains_machines_and_keeps_its_comments_and_ids(tmp_path):
    plan = awkward_plan(tmp_path)
    (tmp_path / "lists/the boxes: é.csv").write_text("location\nMill\nQuay\n")
    before = load_plan(render("k8s", plan, tmp_path / "k") / "base/plan/plan.toml")
    (tmp_path / "lists/the boxes: é.csv").write_text("location\nAbbey\nQuay\nMill\n")
    for ids in plan.parent.glob("*ids*"):
        ids.unlink()
    after = load_plan(copy := replicated(plan, tmp_path / "k") / "base/plan/plan.toml")
    assert [each.name for each in after.machines] == ["a", "b", "c"]
    assert all(after.boxes[id][1].location == b.location for id, (_, b) in before.boxes.items())
    assert "# kept elsewhere" in copy.read_text() and "machine" not in plan.read_text()


def test_five_awkward_machines_keep_their_names_and_lose_the_floating_address(tmp_path, capsys):
    names = "North_1", "0123", "no", "x" * 32, "E"
    plan = add(awkward_plan(tmp_path), f'[sip]\nfloating = "10.0.0.99/24"\n{machines(*names)}')
    objects = with_every_component(out := replicated(plan, tmp_path / "k"))
    assert "plan.toml, line 13: floating is left out" in capsys.readouterr().err
    copy = Deployment.read(out / "base/plan/plan.toml", several=True).plan
    assert tuple(each.name for each in copy.machines) == names and not copy.sip.floating
    validate(one_of_each(objects))
    assert_named_things_exist(objects, secrets=False)
    assert budgets(objects)[frozenset(host(f"etcd-{name}") for name in names)] == 3
    assert budgets(objects)[frozenset(host(f"bus-backup-{name}") for name in names)] == 3
    deploying.secrets(tmp_path / "secrets", plan, replicated=True)
    assert all((tmp_path / "secrets" / each.kind).is_dir() for each in instances(copy))


def test_names_that_would_clash_are_refused(tmp_path):
    plan = add(write_plan(tmp_path), '[[direct_lines]]\nname = "downtown-on-x"\nboxes = "more.csv"')
    (tmp_path / "more.csv").write_text("id,location\n9001,Mill\n")
    with pytest.raises(UsageError, match=r"two workloads would be named .*downtown-on-x-on-a"):
        replicated(add(plan, machines("a", "x-on-a", "c")), tmp_path / "k")


def test_an_outside_store_replaces_etcd(tmp_path):
    objects = kustomize(replicated(awkward_plan(tmp_path), tmp_path / "k", store=STORE) / "base")
    assert not any("etcd" in each["metadata"]["name"] for each in objects)
    for name, pod in pods(objects).items():
        assert f"--store={STORE.replace(',', ':2379,')}" in container(pod)["args"]
        secrets = [v["secret"]["secretName"] for v in pod["spec"]["volumes"] if "secret" in v]
        assert ("tocsin-store" in secrets) == bool(settings(pod)) == (not name.startswith("bus-"))
    files = {"CA": "ca.crt", "CERT": "tls.crt", "KEY": "tls.key"}
    wanted = {f"TOCSIN_STORE_{key}": f"/etc/tocsin/store/{name}" for key, name in files.items()}
    assert settings(pods(objects)["machine-a"]) == wanted
    policy = named(objects, "NetworkPolicy")["store-out"]
    assert policy["spec"]["egress"] == [{"ports": [{"port": 2379}, {"port": 12379}]}]
    validate([policy, named(objects, "StatefulSet")["machine-a"]])


@pytest.mark.parametrize(
    ("platform", "options", "refusal"),
    [
        ("keepalived", {"replicated": True}, "--replicated is for k8s"),
        ("k8s", {"store": STORE}, "--store is for"),
        ("k8s", {"replicated": True, "store": "etcd:2379"}, "--store takes URLs"),
        ("k8s", {"replicated": True, "store": ""}, "--store takes URLs"),
        ("k8s", {"replicated": True, "store": "http://localhost"}, "is the pod itself"),
    ],
)
def test_wrong_options_are_refused_and_write_nothing(tmp_path, platform, options, refusal):
    with pytest.raises(UsageError, match=refusal):
        render(platform, None, tmp_path / "k", **options)
    assert not (tmp_path / "k").exists()


def test_a_folder_may_become_replicated_but_not_go_back(tmp_path, capsys):
    out = render("k8s", plan := add(awkward_plan(tmp_path), "[sip]"), tmp_path / "k")
    with_every_component(out)
    objects = kustomize(replicated(plan, out))
    said = capsys.readouterr().err
    assert f"`tocsin roll {out}`" in said and "scrape only the consoles" in said
    assert not named(objects, "Deployment") and "bus-primary" not in pods(objects)
    assert named(objects, "PersistentVolumeClaim").keys() == {f"machine-{m}" for m in "abc"}
    before = files_in(replicated(plan, out))
    assert "tocsin roll" not in capsys.readouterr().err
    with pytest.raises(UsageError, match="would start a second town"):
        render("k8s", plan, out)
    assert files_in(out) == before
