"""`render` and `secrets`: what they write, and what they leave alone."""

import json
import os
import shutil
import stat
from itertools import permutations

import pytest
import yaml

from tests import ROOT
from tests.needs import compose_v2, program
from tests.ops.rendering import awkward_plan, files_in, output, render
from tests.system.towns.testville import write_plan
from tocsin.cli import deploying
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.ops.render import deployment
from tocsin.ops.render.output import MANIFEST
from tocsin.ops.supervisor.children import find_nats_server
from tocsin.plan.load import EXAMPLE_PLAN, load_plan

EXAMPLE = instances(load_plan(EXAMPLE_PLAN))


@pytest.mark.parametrize(
    ("platform", "name"), [("compose", "deploy"), ("k8s", "k8s"), ("k8s", "k8s/replicated")]
)
def test_the_example_rendering_is_current(tmp_path, platform, name):
    shutil.copy(ROOT / "Dockerfile", tmp_path)
    options = {"deploy": {"build": tmp_path}, "k8s/replicated": {"replicated": True}}
    fresh = render(platform, None, tmp_path / name, **options.get(name, {}))
    fresh, kept = files_in(fresh), files_in(ROOT / name)
    ours = [MANIFEST, *json.loads(fresh[MANIFEST])["files"]]  # the rest are the user's to edit
    stale = [path for path in ours if kept.get(path) != fresh[path]]
    assert not stale and kept.keys() >= fresh.keys(), "run `make generate`"


def test_the_dockerfile_agrees_with_the_renderings():
    text = (ROOT / "Dockerfile").read_text()
    assert f"ARG BASE={deployment.BASE_IMAGE}\n" in text
    assert f"USER {deployment.USER}:{deployment.USER}\n" in text
    assert f"TOCSIN_DATA={deployment.DATA_DIR} TOCSIN_SECRETS={deployment.SECRETS_DIR}\n" in text


@pytest.fixture(scope="module")
def services():
    config = output(*compose_v2(), "config", "--format=json", cwd=ROOT / "deploy")
    return json.loads(config)["services"]


def test_compose_has_a_container_for_each_instance_and_a_network_for_each_bus(services):
    labelled = {s["labels"]["tocsin.instance"] for s in services.values() if "labels" in s}
    assert labelled == {each.name for each in EXAMPLE} | {"bus-primary", "bus-backup"}
    for bus in ("primary", "backup"):
        assert list(services[f"bus-{bus}"]["networks"]) == [bus]
        assert all(bus in services[each.name]["networks"] for each in EXAMPLE)
    for each in EXAMPLE:
        mounts = {v["target"]: v["source"] for v in services[each.name]["volumes"]}
        assert mounts.get("/data") == (each.name if each.core.journaled else None)
        assert mounts["/etc/tocsin/secrets"] == f"secret-{each.kind}"


def test_every_container_is_confined_and_every_port_is_on_loopback(services):
    for name, service in services.items():
        assert service["read_only"] and service["cap_drop"] == ["ALL"], name
        assert all(port["host_ip"] == "127.0.0.1" for port in service.get("ports", ())), name
        if name != "secrets":
            assert service["healthcheck"]["test"] and service["restart"] == "unless-stopped", name
    published = {name for name, service in services.items() if "ports" in service}
    assert published == {"console-a", "console-b", "sip", "prometheus", "alertmanager", "grafana"}


@pytest.mark.parametrize("compose", ["v2", "debian"])
def test_an_awkward_plan_is_bundled_whole_and_read_by_either_compose(tmp_path, compose):
    out = render("compose", plan := awkward_plan(tmp_path), tmp_path / "out", tls=True)
    original, bundled = load_plan(plan), load_plan(out / "plan/plan.toml")
    assert (bundled.name, list(bundled.boxes)) == (original.name, list(original.boxes))
    assert "# kept elsewhere" in (out / "plan/plan.toml").read_text()
    tool = (
        compose_v2() if compose == "v2" else [program("/usr/bin/docker-compose", "docker-compose")]
    )
    found = yaml.safe_load(output(*tool, "-f", "compose.yaml", "config", cwd=out))["services"]
    served = {s["command"][1] for s in found.values() if s.get("command", [""])[0] == "serve"}
    assert served == {each.name for each in instances(original)}


def test_a_new_rendering_drops_what_left_the_plan_and_keeps_what_is_the_users(tmp_path):
    out = render("k8s", None, tmp_path / "out")
    for name in ("kustomization.yaml", "base/notes.txt"):
        (out / name).write_text("mine")
    render("k8s", write_plan(tmp_path), out)
    assert (out / "kustomization.yaml").read_text() == (out / "base/notes.txt").read_text()
    assert (out / "base/field.yaml").exists() and not (out / "base/getc-1-1.yaml").exists()


def test_a_file_changed_by_hand_stops_a_rendering_before_anything_is_written(tmp_path):
    out = render("compose", None, tmp_path / "out")
    (out / "plan/north.csv").write_text("id,location\n1,Only copy\n")
    before = files_in(out)
    with pytest.raises(UsageError, match=r"north\.csv was written or changed by hand"):
        render("compose", write_plan(tmp_path), out)
    assert files_in(out) == before
    (out / MANIFEST).write_text("[")
    with pytest.raises(UsageError, match="damaged"):
        render("compose", None, out)


def test_containers_can_read_a_rendering_whatever_the_umask(tmp_path):
    umask = os.umask(0o077)
    try:
        out = render("compose", None, tmp_path / "out")
    finally:
        os.umask(umask)
    assert all(path.stat().st_mode & stat.S_IROTH for path in out.rglob("*"))


def test_secrets_are_private_stable_and_each_holders_own(tmp_path):
    deploying.secrets(tmp_path / "one", tls=True)
    first = files_in(tmp_path / "one")
    deploying.secrets(tmp_path / "one", tls=True)
    deploying.secrets(tmp_path / "two")
    assert files_in(tmp_path / "one") == first
    assert not {*first.values()} & {*files_in(tmp_path / "two").values()}
    assert not any(path.stat().st_mode & 0o077 for path in (tmp_path / "one").rglob("*"))
    seeds = [content for name, content in first.items() if name.endswith("bus.nk")]
    assert len(set(seeds)) == len({each.kind for each in EXAMPLE})
    assert not any(seed in first["bus/keys.conf"] for seed in seeds)
    assert {name for name in first if name.startswith("printer/")} == {
        "printer/bus.nk",
        "printer/ca.pem",
    }


def test_secrets_that_cannot_be_written_say_where(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OpsError, match="cannot write the secrets in"):
        deploying.secrets(tmp_path / "file/secrets")
    with pytest.raises(UsageError, match="is a file; name the folder"):
        deploying.secrets(tmp_path / "file")


def test_secrets_say_whose_they_are_and_whether_they_are_new(tmp_path, capsys):
    deploying.secrets(tmp_path)
    assert "example town, since no plan was named\nThey are new" in capsys.readouterr().out
    deploying.secrets(tmp_path, EXAMPLE_PLAN)
    assert "for Riverton\nNo secret has changed" in capsys.readouterr().out


def test_a_bus_starts_with_the_keys_made_for_another_plan(tmp_path):
    for number, (rendered, keyed) in enumerate(permutations([None, write_plan(tmp_path)])):
        home = render("compose", rendered, tmp_path / f"out{number}")
        deploying.secrets(home / "all", keyed)
        (home / "all/bus").rename(home / "secrets")
        output(find_nats_server(), "-t", "--config", "bus/nats.conf", cwd=home)


def test_render_warns_that_it_copies_a_plans_urls(tmp_path, capsys):
    render("compose", None, tmp_path / "out")
    assert "URLs" not in capsys.readouterr().err
    plan = shutil.copytree(EXAMPLE_PLAN.parent, tmp_path / "town") / "plan.toml"
    hook = 'guardog = { notify = "http://127.0.0.1/secret" }'
    plan.write_text(plan.read_text().replace("guardog = true", hook))
    render("compose", plan, tmp_path / "out")
    assert "URLs" in capsys.readouterr().err
