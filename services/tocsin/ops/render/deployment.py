"""What compose and Kubernetes have in common: each container's name, command, paths and ports."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from tocsin.ops.cluster.layout import Layout
from tocsin.ops.cluster.parts.catalogue import Part, machine_parts
from tocsin.ops.instances import Instance, instances
from tocsin.ops.monitoring.targets import town_label
from tocsin.ops.render.bundle import PLAN_FILE, bundle, ids_file
from tocsin.ops.security import servers
from tocsin.ops.security.rights import rights
from tocsin.ops.serve import check_one_machine
from tocsin.plan.load import build_plan
from tocsin.plan.loading.document import read_document
from tocsin.plan.model.boxes import BoxIds
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.telephony import SIP_PORT

Files = dict[str, str | bytes]  # A key is a path within the rendering.

IMAGE = f"tocsin:{version('tocsin')}"
BASE_IMAGE = "python:3.11.13-slim-bookworm"  # The Dockerfile names the same image.
NATS_IMAGE = "nats:2.15.1-alpine"
USER = 10001  # The Dockerfile makes this user.
HTTP_PORT, RESET_PORT = 8520, 8521
HOME = "/etc/tocsin"  # A bus runs in this folder.
PLAN_DIR, SECRETS_DIR, BUS_DIR = f"{HOME}/plan", f"{HOME}/secrets", f"{HOME}/bus"
DATA_DIR, MACHINE_DIR = "/data", "/machine"  # The Dockerfile makes both.
BUS_PID_FILE = "/tmp/nats.pid"
MAX_HOST_CHARS = 48  # Kubernetes adds to a StatefulSet's name, and allows 63 in all.


def host(name: str) -> str:
    """An instance's name as DNS allows it. No two of a plan's names differ by case alone."""
    plain = name.lower().replace("_", "-")[:MAX_HOST_CHARS].rstrip("-")
    if plain == name.lower():
        return plain
    return f"{plain[: MAX_HOST_CHARS - 9].rstrip('-')}-{zlib.crc32(name.encode()):08x}"


def bus_url(server: str) -> str:
    return f"nats://{server}:{servers.CLIENT_PORT}"


@dataclass(frozen=True)
class Deployment:
    plan: Plan
    plan_files: Mapping[str, bytes]  # These go in PLAN_DIR.
    tls: bool = False
    store: str | None = None  # On several machines, these URLs of an outside etcd replace ours.

    @classmethod
    def read(
        cls, path: Path, tls: bool = False, ids: BoxIds | None = None, several: bool = False
    ) -> "Deployment":
        """Only with `several` may the plan have machines."""
        document = read_document(path)
        plan = build_plan(document, ids)
        if not several:
            check_one_machine(plan)
        return cls(plan, bundle(document) | ids_file(plan.box_ids), tls)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.plan, HTTP_PORT)

    def parts(self, machine: str) -> list[Part]:
        return machine_parts(self.layout, machine, with_etcd=self.store is None)

    def part_arguments(self, part: Part) -> list[str]:
        """The entry point's arguments. It needs MACHINE_DIR, and a small folder at DATA_DIR."""
        arguments = ["part", part.name, f"{PLAN_DIR}/{PLAN_FILE}", f"--machine={part.machine}"]
        return [*arguments, f"--machine-data={MACHINE_DIR}"] + (
            [f"--store={self.store}"] if self.store else []
        )

    @property
    def project(self) -> str:
        return f"tocsin-{town_label(self.plan)}"

    @cached_property
    def services(self) -> list[Instance]:
        return instances(self.plan)

    @cached_property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(instance.kind for instance in self.services))

    @cached_property
    def server_config(self) -> str:
        return servers.server_config(rights(self.services), self.tls)

    @property
    def voice_ports(self) -> list[range]:
        """SIP's one port, and RTP's range."""
        if not (self.plan.sip and "sip" in self.kinds):
            return []
        port, (first, last) = self.plan.sip.port or SIP_PORT, self.plan.sip.rtp_ports
        return [range(port, port + 1), range(first, last + 1)]

    def takes_resets(self, instance: Instance) -> bool:
        return any(each.resets == instance.name for each in self.services)

    def arguments(self, instance: Instance) -> list[str]:
        """The entry point's arguments. The buses are in TOCSIN_PRIMARY and TOCSIN_BACKUP."""
        arguments = ["serve", instance.name, f"{PLAN_DIR}/{PLAN_FILE}", "--supervise"]
        arguments += ["--host=0.0.0.0", f"--port={HTTP_PORT}"]
        if self.takes_resets(instance):
            arguments.append(f"--reset-port={RESET_PORT}")
        if instance.resets:
            arguments.append(f"--reset={host(instance.resets)}:{RESET_PORT}")
        return arguments
