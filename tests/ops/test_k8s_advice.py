"""What a rendering keeps for a town that is deployed, and what `render k8s` warns of."""

import pytest

from tests.ops.manifests import (
    list_components,
    named,
    pods,
    released_rendering,
    settings,
    with_components,
    with_every_component,
)
from tests.ops.rendering import awkward_plan, files_in, kustomize, render
from tocsin.cli import deploying
from tocsin.console.api.alerting.alerts import MAX_WAV_BYTES
from tocsin.console.api.database.backup import MAX_BACKUP_BYTES
from tocsin.importers.formats.grid import MAX_FILE_BYTES
from tocsin.ops.errors import UsageError
from tocsin.ops.render.k8s import advice
from tocsin.ops.render.k8s.footprint import claim_gibibytes, footprint, quantity
from tocsin.ops.render.k8s.ingress import UPLOAD_MEGABYTES

IMMUTABLE = {
    "StatefulSet": ("selector", "serviceName", "podManagementPolicy", "volumeClaimTemplates"),
    "Deployment": ("selector",),
    "Service": ("clusterIP",),
}


@pytest.fixture
def rendered(tmp_path, capsys):
    """Renders a small town with these keys under [sip], and gives the warnings."""
    plan = awkward_plan(tmp_path)
    text = plan.read_text()

    def again(keys="", ports=(20_000, 20_019), simulate="true", **options):
        plan.write_text(f"simulate = {simulate}\n{text}[sip]\nrtp_ports = {list(ports)}\n{keys}\n")
        render("k8s", plan, tmp_path / "k", **options)
        return capsys.readouterr().err

    return again


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_releases_folder_takes_a_new_rendering_with_nothing_immutable_changed(tmp_path, capsys):
    old = with_every_component(out := released_rendering(tmp_path))
    new = kustomize(render("k8s", None, out))
    for kind, fields in IMMUTABLE.items():
        for name, each in named(old, kind).items():
            spec = named(new, kind)[name]["spec"]
            assert [spec.get(f) for f in fields] == [each["spec"].get(f) for f in fields], name
    assert named(new, "Ingress") == named(old, "Ingress")
    assert not named(new, "PersistentVolumeClaim")
    said = capsys.readouterr().err
    assert "ingress-nginx, which is retired" in said and "recorder" not in said


def test_the_example_has_no_warning_and_says_what_it_asks_for(tmp_path, capsys):
    objects = kustomize(render("k8s", None, tmp_path))
    said = capsys.readouterr()
    assert not said.err and f"asks for {footprint(objects)}\n" in said.out
    assert "namespace tocsin-riverton" in said.out and f"`tocsin roll {tmp_path}`" in said.out
    # It must apply over the claim that a deployed example already has.
    assert claim_gibibytes(named(objects, "PersistentVolumeClaim")["data-recorder-0"]) == 1


def test_a_new_towns_recorder_has_a_claim_that_holds_its_recordings(rendered, tmp_path):
    assert not rendered()
    objects = kustomize(tmp_path / "k")
    (template,) = named(objects, "StatefulSet")["recorder"]["spec"]["volumeClaimTemplates"]
    claim = named(objects, "PersistentVolumeClaim")[f"{template['metadata']['name']}-recorder-0"]
    assert (claim_gibibytes(template), claim_gibibytes(claim)) == (1, 6)
    assert "claim is 6 GiB, and [sip] keep_megabytes needs 10" in rendered("keep_megabytes = 9000")
    edit(tmp_path / "k/components/recordings/claim.yaml", "6Gi", "0.1Ti")
    assert not rendered("keep_megabytes = 9000")
    assert not rendered("record = false")
    assert not named(kustomize(tmp_path / "k"), "PersistentVolumeClaim")


def test_an_older_folder_is_told_that_its_recorder_has_too_little(rendered, tmp_path):
    rendered()
    list_components(tmp_path / "k", "monitoring")
    assert "claim is 1 GiB" in (said := rendered()) and "list components/recordings" in said
    assert not rendered("keep_megabytes = 800")


def test_a_machines_claim_is_the_users_and_is_checked_against_the_plan(rendered, tmp_path):
    assert not rendered(replicated=True)
    edit(tmp_path / "k/base/claims/machine-b.yaml", "20Gi", "50Gi")
    said = rendered("keep_megabytes = 9000", replicated=True)
    assert "machine-a.yaml claims 20 GiB, and this plan may need 24" in said
    assert "machine-b" not in said


def test_a_real_town_is_told_what_keeps_its_telephones_from_it(rendered, tmp_path):
    said = rendered(simulate="false")
    assert "lists components/telephones" in said and "until [sip] has an `address`" in said
    list_components(tmp_path / "k", "recordings", "telephones")
    assert not rendered('address = "192.0.2.7"', simulate="false")


def test_a_town_whose_namespace_is_not_its_names_is_told_so(rendered, tmp_path):
    rendered()
    edit(tmp_path / "k/kustomization.yaml", "namespace: ", "namespace: old-")
    assert "keeps this town in the namespace old-tocsin-" in rendered()


def test_nothing_is_rendered_among_the_secrets(tmp_path):
    deploying.secrets(tmp_path, replicated=True)
    written = files_in(tmp_path)
    with pytest.raises(UsageError, match="holds a town's secrets"):
        render("k8s", None, tmp_path)
    assert files_in(tmp_path) == written and "kustomization.yaml" in written


def test_a_machine_too_large_for_a_node_is_warned_of(rendered, monkeypatch):
    monkeypatch.setattr(advice, "MAX_MACHINE_PODS", 10)
    assert "maxPods" in rendered(replicated=True)


@pytest.mark.parametrize("first", [20_000, 20_001])
def test_too_many_ports_for_a_load_balancer_are_warned_of_with_a_range_that_fits(rendered, first):
    assert f"rtp_ports = [{first}, {first + 97}]" in rendered(ports=(first, first + 99))
    assert not rendered(ports=(first, first + 97))


def test_the_ingress_assumes_no_controller_and_takes_the_largest_upload(rendered, tmp_path):
    rendered()
    objects = with_components(out := tmp_path / "k", "recordings", "ingress")
    ingress = named(objects, "Ingress")["console"]
    assert "ingressClassName" not in ingress["spec"] and "ingress-nginx" not in str(objects)
    assert max(MAX_BACKUP_BYTES, MAX_FILE_BYTES, MAX_WAV_BYTES) <= UPLOAD_MEGABYTES * 1e6
    assert "names no proxy" in rendered()
    edit(out / "components/ingress/proxies.yaml", "value: ''", "value: 10.244.0.0/16")
    assert not rendered()
    assert settings(pods(kustomize(out))["console-b"])["TOCSIN_PROXIES"] == "10.244.0.0/16"


@pytest.mark.parametrize("text", [b"", b"[", b"\xff", b"components: [1]\nspec: 7", b"- a"])
def test_a_broken_file_of_the_users_never_stops_a_rendering(rendered, tmp_path, text):
    rendered()
    out = list_components(tmp_path / "k", "recordings", "ingress")
    for name in ("recordings/claim.yaml", "ingress/proxies.yaml", "ingress/ingress.yaml"):
        (out / "components" / name).write_bytes(text)
    assert not rendered()
    (out / "kustomization.yaml").write_bytes(text)
    assert "claim is 1 GiB" in rendered()


def test_quantities_are_read_as_kubernetes_reads_them():
    assert [quantity(each) for each in ("50m", 2, "1.5Gi", "5G")] == [0.05, 2, 1.5 * 2**30, 5e9]
    with pytest.raises(ValueError, match="not a quantity"):
        quantity("5 GB")
