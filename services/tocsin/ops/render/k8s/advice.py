"""Warnings about a rendering, and about the files in its folder that are the user's."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import yaml

from tocsin.ops.cluster import layout
from tocsin.ops.render.deployment import Deployment, Files
from tocsin.ops.render.k8s import claims
from tocsin.ops.render.k8s.components import OPERATOR, RECORDINGS, TELEPHONES, telephone_ports
from tocsin.ops.render.k8s.footprint import claim_gibibytes
from tocsin.ops.render.k8s.ingress import INGRESS_FILE, PROXIES_FILE, UPLOAD_MEGABYTES
from tocsin.ops.render.k8s.monitoring import OPERATOR_POLICY_FILE
from tocsin.ops.render.k8s.replicated.base import claim_file
from tocsin.ops.render.k8s.tree import usual_footprint

MAX_BALANCER_PORTS = 50  # An AWS load balancer takes no more.
MAX_MACHINE_PODS = 100  # By default a node takes 110, and it has some of its own.
# The user's files may hold anything. Reporting a broken one is left to kubectl.
UNREADABLE = OSError, ValueError, LookupError, TypeError, RecursionError, yaml.YAMLError


def report(deployment: Deployment, files: Files, out: Path) -> None:
    """It reads the folder, so it comes after the files have been written."""
    print(f"With the usual components, it asks for {usual_footprint(files)}")
    flags = "--k8s --replicated" if deployment.plan.machines else "--k8s"
    namespace = _namespace(out) or deployment.project
    print(
        f"To deploy it, make the namespace {namespace}, apply to that "
        f"what `tocsin secrets` writes with {flags}, and run `tocsin roll {out}`"
    )
    for warning in _warnings(deployment, out, namespace):
        print(f"warning: {warning}", file=sys.stderr)


def _warnings(deployment: Deployment, out: Path, namespace: str) -> list[str]:
    listed = _components(out)
    found = [*_telephones(deployment), *_unreached(deployment, out, TELEPHONES in listed)]
    if namespace != deployment.project:
        found.append(
            f"{out / 'kustomization.yaml'} keeps this town in the namespace {namespace}, so do "
            f"not apply namespace.yaml by itself, which would make {deployment.project}"
        )
    if deployment.plan.machines:
        found += _machines(deployment, out, "small" in listed)
        found += _operator(deployment, out) if OPERATOR in listed else ()
    else:
        found += _recorder(deployment, out, RECORDINGS in listed)
    if "ingress" in listed:
        found += _ingress(out / "components/ingress")
    return found


def _namespace(out: Path) -> str:
    with suppress(*UNREADABLE):
        return str(yaml.safe_load((out / "kustomization.yaml").read_bytes())["namespace"])[:63]
    return ""


def _components(out: Path) -> set[str]:
    with suppress(*UNREADABLE):
        listed = yaml.safe_load((out / "kustomization.yaml").read_bytes())["components"]
        return {Path(each).name for each in listed}
    return set()


def _smaller_claim(path: Path, needed: int) -> float | None:
    with suppress(*UNREADABLE):
        if (size := claim_gibibytes(yaml.safe_load(path.read_bytes()))) < needed:
            return size
    return None


def _telephones(deployment: Deployment) -> Iterator[str]:
    if deployment.voice_ports and (count := len(telephone_ports(deployment))) > MAX_BALANCER_PORTS:
        first, most = deployment.voice_ports[1][0], MAX_BALANCER_PORTS - 1
        last = first + 2 * most - 1
        yield (
            f"the `telephones` Service has {count} ports, and an AWS load balancer takes "
            f"{MAX_BALANCER_PORTS}; there, give [sip] rtp_ports = [{first}, {last}], "
            f"which lets {most} telephones talk at once"
        )


def _unreached(deployment: Deployment, out: Path, listed: bool) -> Iterator[str]:
    telephony = deployment.plan.sip
    if not telephony or deployment.plan.simulate:
        return
    if not listed:
        yield (
            f"no telephone can reach this town until {out / 'kustomization.yaml'} lists "
            f"components/{TELEPHONES}"
        )
    if not telephony.address:
        yield (
            "no telephone will be heard until [sip] has an `address`; give it that of the "
            f"`{TELEPHONES}` Service once there is one, and render again"
        )


def _machines(deployment: Deployment, out: Path, small: bool) -> Iterator[str]:
    if (count := len(deployment.parts(deployment.plan.machines[0].name))) > MAX_MACHINE_PODS:
        yield f"each machine has {count} pods on one node; see that the kubelet's maxPods allows it"
    needed = claims.machine_gibibytes(deployment)
    for machine in () if small else deployment.plan.machines:  # `small` sets the sizes itself.
        path = out / "base" / claim_file(machine.name)
        if size := _smaller_claim(path, needed):
            yield (
                f"{path} claims {size:g} GiB, and this plan may need {needed}; raise it if the "
                "claim is new or its class can grow it, or lower [sip] keep_megabytes"
            )


def _operator(deployment: Deployment, out: Path) -> Iterator[str]:
    path = out / "components" / OPERATOR / OPERATOR_POLICY_FILE
    with suppress(*UNREADABLE):
        if str(deployment.layout.first + layout.AGENT) not in path.read_text():
            yield (
                f"{path} lets Prometheus scrape only the consoles of a replicated town; delete it, "
                "render again, and name your namespace in the new one"
            )


def _recorder(deployment: Deployment, out: Path, listed: bool) -> Iterator[str]:
    needed = claims.recordings_gibibytes(deployment)
    path = out / "components" / RECORDINGS / claims.RECORDER_FILE
    size = _smaller_claim(path, needed) if listed else claims.JOURNAL_GIB
    if size and size < needed:
        fix = f"raise it in {path}"
        fix += "" if listed else f" and list components/{RECORDINGS} in kustomization.yaml"
        yield (
            f"the recorder's claim is {size:g} GiB, and [sip] keep_megabytes needs {needed}; lower "
            f"that key, or if the claim is new or its class can grow it, {fix}"
        )


def _ingress(folder: Path) -> Iterator[str]:
    with suppress(*UNREADABLE):
        pod = yaml.safe_load((folder / PROXIES_FILE).read_bytes())["spec"]["template"]["spec"]
        if pod["containers"][0]["env"] == [{"name": "TOCSIN_PROXIES", "value": ""}]:
            yield (
                f"{folder / PROXIES_FILE} names no proxy, so all browsers share one address's "
                "limit on wrong passwords"
            )
    with suppress(*UNREADABLE):
        text = (folder / INGRESS_FILE).read_text()
        if "ingress-nginx" in text and "proxy-body-size" not in text:
            yield (
                f"{folder / INGRESS_FILE} names ingress-nginx, which is retired and refuses "
                "uploads over 1 MB; until you replace it, give the Ingress the annotation "
                f"nginx.ingress.kubernetes.io/proxy-body-size: {UPLOAD_MEGABYTES}m"
            )
