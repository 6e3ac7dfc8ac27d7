"""Members' links lead to the consoles' public address, or a warning says that they cannot."""

import datetime

import pytest
import yaml
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.ops.rendering import kustomize, render
from tocsin.ops import endpoints
from tocsin.plan.load import load_plan

PLAN = """\
name = "Linkville"
headquarters = [{ name = "fire" }]
alert_group = [{ name = "engine-1", members = "members.csv" }]
"""


def write_plan(folder, more="", notify="json://127.0.0.1:9/"):
    (folder / "members.csv").write_text(f"name,notify\nAnn,{notify}\n")
    (folder / "plan.toml").write_text(PLAN + more)
    return folder / "plan.toml"


@pytest.mark.parametrize(
    ("link", "warning"),
    [("", "give `link`"), ("http://localhost:8520", "cannot reach"), ("https://a.example", "")],
)
def test_a_plan_warns_of_a_link_that_members_cannot_open(tmp_path, link, warning):
    plan = load_plan(write_plan(tmp_path, f'alerting = {{ link = "{link}" }}' if link else ""))
    told = [each.partition(": ")[2] for each in plan.warnings if "link" in each.partition(": ")[2]]
    assert [warning in each for each in told] == [True] * bool(warning)


def test_compose_gives_alerting_the_consoles_address(tmp_path, capsys):
    out = render("compose", write_plan(tmp_path), tmp_path / "out")
    alerting = yaml.safe_load((out / "compose.yaml").read_text())["services"]["alerting"]
    assert alerting["environment"]["TOCSIN_CONSOLE_URLS"] == "${TOCSIN_CONSOLE_URLS:-}"
    assert "TOCSIN_CONSOLE_URLS" in capsys.readouterr().err


def test_kubernetes_gives_alerting_the_host_of_its_ingress(tmp_path):
    out = render("k8s", write_plan(tmp_path), tmp_path / "out")
    ingress, top = out / "components/ingress/ingress.yaml", out / "kustomization.yaml"
    ingress.write_text(ingress.read_text().replace("tocsin.example.com", "fire.example.org"))
    top.write_text(
        yaml.dump(yaml.safe_load(top.read_text()) | {"components": ["components/ingress"]})
    )
    named = {(each["kind"], each["metadata"]["name"]): each for each in kustomize(out)}
    (container,) = named["StatefulSet", "alerting"]["spec"]["template"]["spec"]["containers"]
    settings = {each["name"]: each["value"] for each in container["env"]}
    assert settings["TOCSIN_CONSOLE_URLS"] == "https://fire.example.org"
    assert "TOCSIN_PRIMARY" in settings


def certificate(folder, hosts):
    key, name, now = ec.generate_private_key(ec.SECP256R1()), x509.Name([]), datetime.datetime.now()
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now)
    made = made.add_extension(x509.SubjectAlternativeName(map(x509.DNSName, hosts)), True)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    (folder / "both.pem").write_bytes(private + made.sign(key, hashes.SHA256()).public_bytes(pem))
    return folder / "both.pem"


@pytest.mark.parametrize(
    ("urls", "https", "hosts", "link"),
    [
        ("http://:8521 http://localhost:1 http://[::1]:1", None, [], ""),
        ("http://192.0.2.1:8520 https://Fire.example", None, [], "https://fire.example"),
        ("", "0.0.0.0:8443", ["*.example", "localhost", "a.example"], "https://a.example:8443"),
        ("", "192.0.2.1:8443", ["localhost"], "https://192.0.2.1:8443"),
        ("", "127.0.0.1:8443", ["a.example"], ""),
        ("http://b.example", "0.0.0.0:8443", ["a.example"], "http://b.example"),
    ],
)
def test_the_public_address_is_one_that_others_can_reach(tmp_path, urls, https, hosts, link):
    front = endpoints.read_web_endpoints(
        urls, "", https, https and certificate(tmp_path, hosts), None
    )
    assert endpoints.public_url(front) == link
