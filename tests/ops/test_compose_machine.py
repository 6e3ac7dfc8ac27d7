"""`render compose --machine`, `secrets --import` and `grow --volumes`, without Docker."""

import io
import json
import os
import shutil
import ssl
from contextlib import suppress

import pytest
import yaml

from tests.needs import compose_v2
from tests.ops.rendering import files_in, output, render
from tocsin.cli import deploying
from tocsin.ops.cluster import growing_volumes
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.machine_mark import mark
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.render.deployment import Deployment
from tocsin.ops.security import gossip
from tocsin.ops.security.machine_keys import TLS_FILES
from tocsin.ops.security.machine_tls import MachineTls
from tocsin.plan.load import load_plan
from tocsin.runtime.storage.journal import FILE as JOURNAL
from tocsin.runtime.storage.locks import lock_folder

ONE_HOST = """\
name = "Drillton"
headquarters = [{ name = "fire", service = "fire", positions = ["one"] }]
direct_lines = [{ name = "Old_Quay", boxes = "quay.csv" }]
alert_group = [{ name = "crew", members = "crew.csv" }]
sip = {}
"""
MACHINES = "".join(
    f'[[machine]]\nname = "{name}"\naddress = "10.0.0.{number}"\n'
    for number, name in enumerate("abc", 11)
)
ROOT_FILE = "root/secrets.json"


@pytest.fixture
def plan(tmp_path):
    (town := tmp_path / "town").mkdir()
    (town / "quay.csv").write_text("location\nMill\nPier\n")
    (town / "crew.csv").write_text("name,sip\nAnn,\n")
    (town / "one.toml").write_text(ONE_HOST)
    (town / "plan.toml").write_text(ONE_HOST + MACHINES)
    return town / "plan.toml"


def project(plan, machine="b", **options):
    return render("compose", plan, plan.parents[1] / machine, machine=machine, **options)


def services_in(out):
    return yaml.safe_load((out / "compose.yaml").read_text())["services"]


def test_each_part_has_a_confined_container_with_only_its_own_secrets(plan):
    services, parts = services_in(project(plan)), Deployment.read(plan, several=True).parts("b")
    by_part = {s["labels"]["tocsin.instance"]: s for s in services.values() if "labels" in s}
    assert list(by_part) == [part.name for part in parts]
    for part in parts:
        volumes = by_part[part.name]["volumes"]
        assert "machine:/machine" in volumes
        secret = f"secret-{part.holder}:/etc/tocsin/secrets:ro"
        assert [each for each in volumes if each.startswith("secret-")] == [secret]
    assert services.pop("secrets")["network_mode"] == "none"
    for name, service in services.items():
        assert service["read_only"] and service["cap_drop"] == ["ALL"], name
        assert service["healthcheck"]["test"] and service["restart"] == "unless-stopped", name
        assert service["network_mode"] == "${TOCSIN_NETWORK:-host}" and "ports" not in service


def test_monitoring_scrapes_every_machine_and_only_gossip_leaves_loopback(plan):
    services = services_in(out := project(plan))
    flags = [*services["prometheus"]["command"], *services["alertmanager"]["command"]]
    assert [flag for flag in flags if "listen" in flag or "peer" in flag] == [
        "--web.listen-address=127.0.0.1:8531",
        "--web.listen-address=127.0.0.1:8533",
        "--cluster.listen-address=10.0.0.12:8534",
        "--cluster.peer=10.0.0.11:8534",
        "--cluster.peer=10.0.0.13:8534",
    ]
    assert any(flag.startswith("--cluster.tls-config=") for flag in flags)
    assert services["grafana"]["environment"]["GF_SERVER_HTTP_ADDR"] == "127.0.0.1"
    config = (out / "prometheus/prometheus.yaml").read_text()
    assert config == (project(plan, "a") / "prometheus/prometheus.yaml").read_text()
    targets = yaml.safe_load(config)["scrape_configs"][0]["static_configs"]
    assert {e["labels"]["host"] for e in targets if e["labels"]["kind"] == "sip"} == {*"abc"}


def test_an_outside_etcd_replaces_the_machines_own(plan):
    services = services_in(project(plan, store="https://10.0.0.5, https://10.0.0.6:1"))
    assert "etcd-b" not in services
    assert "--store=https://10.0.0.5:2379,https://10.0.0.6:1" in services["sip"]["command"]
    assert "TOCSIN_STORE_KEY" in services["machine-b"]["environment"]
    assert not any("store" in volume for volume in services["bus-primary-b"]["volumes"])


def test_compose_reads_the_settings_and_finds_the_volumes_of_one_host(plan):
    out, old = project(plan), render("compose", plan.with_name("one.toml"), plan.parent / "old")
    with (out / ".env").open("a") as settings:
        settings.write("HTTPS_PORT=8443\n")
    both = "-f", "compose.yaml", "-f", "grow.yaml"
    config = json.loads(output(*compose_v2(), *both, "config", "--format=json", cwd=out))
    console, alerting = (config["services"][name] for name in ("console-b", "alerting"))
    assert (config["name"], console["network_mode"]) == ("tocsin-drillton-b", "host")
    assert console["environment"]["TOCSIN_HTTPS"] == "10.0.0.12:8443"
    assert alerting["environment"]["TOCSIN_CONSOLE_URLS"] == "https://10.0.0.12:8443"
    mounts = (volume for each in services_in(old).values() for volume in each["volumes"])
    kept = [volume.partition(":")[0] for volume in mounts if volume.endswith((":/data", "/root"))]
    external = {each["name"] for each in config["volumes"].values() if each.get("external")}
    assert external == {f"tocsin-drillton_{volume}" for volume in kept}


def test_a_rendering_that_missed_an_edit_gives_the_boxes_the_same_ids(plan):
    project(plan, "c")
    for places in ("Mill Lane\nPier", "Pier\nMill Lane\nMill"):
        plan.with_name("quay.csv").write_text(f"location\n{places}\n")
        a = project(plan, "a")
    assert files_in(project(plan, "c") / "plan") == files_in(a / "plan")


def test_ids_that_cannot_be_shared_stop_a_rendering(plan, monkeypatch):
    def read_only(*_):
        raise PermissionError

    monkeypatch.setattr("tocsin.ops.data.box_ids.write_whole", read_only)
    with pytest.raises(OpsError, match="gives every host the same box ids"):
        project(plan)


def test_one_project_is_never_rendered_over_another(plan):
    one = plan.with_name("one.toml")
    old, b = render("compose", one, plan.parent / "old"), project(plan)
    before = files_in(old), files_in(b)
    for source, out, machine, said in (
        (plan, old, "a", "holds a town on one host"),
        (plan, b, "a", "holds machine b"),
        (one, b, "", "holds machine b"),
    ):
        with pytest.raises(UsageError, match=said):
            render("compose", source, out, machine=machine)
    assert (files_in(old), files_in(b)) == before


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("plan.toml", {}, "needs `tocsin up --machine`"),
        ("plan.toml", {"machine": "d"}, "no machine named"),
        ("one.toml", {"machine": "a"}, "runs on one machine"),
        ("one.toml", {"store": "https://10.0.0.5"}, "--store is for"),
        ("plan.toml", {"machine": "a", "store": "http://10.0.0.5"}, "http only to loopback"),
    ],
)
def test_a_wrong_option_writes_nothing(plan, tmp_path, name, options, said):
    with pytest.raises(UsageError, match=said):
        render("compose", plan.with_name(name), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.fixture
def imports(plan, tmp_path, monkeypatch):
    def run(content):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
        deploying.secrets(tmp_path / "host", plan, imported=True)
        return files_in(tmp_path / "host")

    return run


def made(folder, plan):
    deploying.secrets(folder, plan)
    return files_in(folder)


def test_a_host_takes_the_towns_secrets_once_and_never_makes_its_own(plan, tmp_path, imports):
    with pytest.raises(UsageError, match="no secrets yet"):
        imports(b"")
    assert not (tmp_path / "host").exists()
    town = made(tmp_path / "admin", plan)
    host = imports(town[ROOT_FILE])
    assert host.keys() == town.keys()
    assert all(host[name] == town[name] for name in (ROOT_FILE, "console/token", "sip/bus.nk"))
    assert imports(b"") == imports(town[ROOT_FILE]) == host
    assert not any(path.stat().st_mode & 0o077 for path in (tmp_path / "host").rglob("*"))


def test_other_secrets_are_taken_only_once_the_old_are_removed(plan, tmp_path, imports):
    old, new = imports(made(tmp_path / "one", plan)[ROOT_FILE]), made(tmp_path / "two", plan)
    with pytest.raises(UsageError, match="already has other secrets"):
        imports(new[ROOT_FILE])
    assert files_in(tmp_path / "host") == old
    shutil.rmtree(tmp_path / "host/root")
    assert not {*imports(new[ROOT_FILE]).values()} & {*old.values()}


GOOD = {"token": "t" * 48, "bus_token": "b" * 48, "format": 1}
CHANGES = {"format": 2}, {"token": 5}, {"token": "short"}, {"bus_token": ["b"]}, {"more": 1}


@pytest.mark.parametrize(
    "content",
    [b"\xff", b"\n", b"[" * 4000, json.dumps(GOOD).encode() + b" " * 5000]
    + [json.dumps(GOOD | change).encode() for change in CHANGES],
    ids=lambda content: str(len(content)),
)
def test_input_that_is_not_a_towns_secrets_is_refused(tmp_path, imports, content):
    with pytest.raises(UsageError, match="standard input is not") as refusal:
        imports(content)
    assert "bbb" not in str(refusal.value) and not (tmp_path / "host").exists()


def test_an_alertmanagers_certificate_opens_the_gossip_but_not_etcd(plan, tmp_path, imports):
    def tls(files, holder, names):
        return MachineTls(*(files[f"{holder}/{name}"].decode() for name in names))

    def shake_hands(server):
        there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
        calling = ours.client_context()
        calling.check_hostname, calling.verify_mode = False, ssl.CERT_NONE
        ends = calling.wrap_bio(back, there), server.server_context().wrap_bio(there, back, True)
        for end in ends * 2:
            with suppress(ssl.SSLWantReadError):
                end.do_handshake()
        assert ends[1].getpeercert()

    town = made(tmp_path / "admin", plan)
    ours = tls(imports(town[ROOT_FILE]), gossip.ALERTMANAGER, gossip.FILES)
    shake_hands(tls(town, gossip.ALERTMANAGER, gossip.FILES))
    with pytest.raises(ssl.SSLCertVerificationError):
        shake_hands(tls(town, "sip", TLS_FILES))


def test_growing_copies_only_a_stopped_town_and_only_to_a_new_machine(plan, tmp_path, monkeypatch):
    monkeypatch.setattr("tocsin.runtime.storage.locks.WAIT_SECONDS", 0)
    monkeypatch.setattr(os, "sync", lambda: None)
    old, data, secrets = tmp_path / "old", DataDir(tmp_path / "machine"), tmp_path / "secrets"

    def refused(said):
        with pytest.raises(UsageError, match=said):
            growing_volumes.grow(plan, old, data, secrets)

    refused("no town has run")
    town = made(old, plan.with_name("one.toml"))
    refused("has no journal")
    for name in (names := growing_volumes.journaled(load_plan(plan))):
        (old / name / name).mkdir(parents=True)
        (old / name / name / JOURNAL).write_text(name)
    running = lock_folder(old / "sip")
    refused("sip is still running")
    os.close(running)
    made(secrets, plan)
    refused("other secrets")
    assert files_in(data.path) == {}
    shutil.rmtree(secrets)
    assert growing_volumes.grow(plan, old, data, secrets) == len(names)
    assert files_in(data.path) == {f"{name}/{JOURNAL}": name.encode() for name in names}
    assert files_in(secrets)["console/token"] == town["console/token"]
    mark(data, "a")
    refused("machine a has already run here")
