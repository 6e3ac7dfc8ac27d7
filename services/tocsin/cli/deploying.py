"""Commands that prepare a deployment: `render` and `secrets`."""

import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tocsin.cli.options import PlanFile, Tls
from tocsin.ops.errors import OpsError, UsageError

if TYPE_CHECKING:
    from tocsin.ops.render.deployment import Deployment

Replicated = Annotated[
    bool, typer.Option("--replicated", help="For k8s: a town that outlives the loss of a node.")
]


class Platform(StrEnum):
    COMPOSE = "compose"
    K8S = "k8s"
    KEEPALIVED = "keepalived"


def render(
    platform: Annotated[Platform, typer.Argument(metavar="compose|k8s|keepalived")],
    plan: PlanFile = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where to write; by default deploy, k8s, or the standard output."
        ),
    ] = None,
    tls: Tls = False,
    build: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A clone of Tocsin, for compose to build the image from."),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A town whose boxes' ids are to be kept.")
    ] = None,
    machine: Annotated[
        str,
        typer.Option(metavar="NAME", help="For compose or keepalived: a machine of the plan."),
    ] = "",
    interface: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="For keepalived: that machine's interface, if it is not this host."
        ),
    ] = "",
    router_id: Annotated[
        int | None,
        typer.Option(
            min=1, max=255, help="For keepalived: VRRP's id; by default the address's last number."
        ),
    ] = None,
    replicated: Replicated = False,
    store: Annotated[
        str | None, typer.Option(metavar="URLS", help="On several machines: an outside etcd.")
    ] = None,
) -> None:
    """Write a deployment of a plan with a copy of it, or one machine's keepalived.conf."""
    _check_several(platform, machine, replicated, store)
    if platform is Platform.KEEPALIVED:
        if tls or build or data:
            raise UsageError("--tls, --build and --data are for compose and k8s")
        _render_keepalived(plan, out, machine, interface, router_id)
        return
    if interface or router_id:
        raise UsageError("--interface and --router-id are for keepalived")

    from tocsin.ops.data.box_ids import load_town, store_ids
    from tocsin.ops.render import compose
    from tocsin.ops.render.bundle import rendered_ids
    from tocsin.ops.render.compose_machine import inputs, project
    from tocsin.ops.render.deployment import Deployment
    from tocsin.ops.render.k8s import tree
    from tocsin.ops.render.k8s.advice import report
    from tocsin.ops.render.k8s.replicated.plan import read_replicated
    from tocsin.ops.render.output import write_rendering
    from tocsin.plan.load import EXAMPLE_PLAN

    if build and platform is Platform.K8S:
        raise UsageError("--build is for compose; for Kubernetes, build the image and push it")
    out = out or Path("deploy" if platform is Platform.COMPOSE else "k8s")
    source = plan or EXAMPLE_PLAN
    town = load_town(source, data) if data else None
    if platform is Platform.COMPOSE:
        inputs.check_same_project(out, machine)
    ids = town.box_ids if town else rendered_ids(out)
    advice = tree.check_folder(out, replicated) if platform is Platform.K8S else []
    if replicated:
        deployment = read_replicated(source, ids, store)
    elif machine:
        deployment = inputs.read(source, machine, ids, store, from_town=bool(town))
    else:
        deployment = Deployment.read(source, tls, ids)
    _warn(deployment, advice)
    if platform is Platform.COMPOSE:
        context = compose.build_context(build, out) if build else None
        files = (
            project.render(deployment, machine, context)
            if machine
            else compose.render(deployment, context)
        )
    else:
        files = tree.render(deployment)
    write_rendering(out, files)
    store_ids(deployment.plan, plan)
    if machine:
        count = len(deployment.parts(machine))
        print(f"Wrote the {count} parts of {deployment.plan.name}'s machine {machine} to {out}")
        return
    count = len(deployment.services)
    print(f"Wrote {deployment.plan.name}'s {count} services and two buses to {out}")
    if platform is Platform.K8S:
        report(deployment, files, out)


def _check_several(platform: Platform, machine: str, replicated: bool, store: str | None) -> None:
    if replicated and platform is not Platform.K8S:
        raise UsageError("--replicated is for k8s")
    if machine and platform is Platform.K8S:
        raise UsageError("--machine is for compose and keepalived")
    if store is not None and not (replicated or (machine and platform is Platform.COMPOSE)):
        raise UsageError("--store is for k8s with --replicated, or compose with --machine")


def _warn(deployment: "Deployment", advice: list[str]) -> None:
    from tocsin.ops.render.bundle import PLAN_FILE

    for warning in (*deployment.plan.warnings, *advice):
        print(f"warning: {warning}", file=sys.stderr)
    trunk = deployment.plan.sip and deployment.plan.sip.trunk
    if trunk and trunk.password:
        print(
            "warning: the plan holds the trunk's password, so keep the rendering secret",
            file=sys.stderr,
        )
    if b"://" in re.sub(rb"(?m)^\s*#.*", b"", deployment.plan_files[PLAN_FILE]):
        print(
            "warning: the plan holds URLs, so keep the rendering as secret as they are",
            file=sys.stderr,
        )


def _render_keepalived(
    plan: Path | None, out: Path | None, machine: str, interface: str, router_id: int | None
) -> None:
    from tocsin.ops.render import keepalived
    from tocsin.plan.load import EXAMPLE_PLAN, load_plan

    text = keepalived.render(load_plan(plan or EXAMPLE_PLAN), machine, interface, router_id)
    if out is None:
        print(text, end="")
        return
    path = out / keepalived.FILE
    try:
        if path.exists() and not path.read_bytes().startswith(keepalived.HEADING.encode()):
            raise UsageError(f"{path} was not written by Tocsin; move it away, or leave out --out")
        out.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    except OSError as error:
        raise OpsError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote machine {machine}'s {path}")


def secrets(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the secrets are kept.")],
    plan: PlanFile = None,
    tls: Tls = False,
    k8s: Annotated[
        bool, typer.Option("--k8s", help="Also make the folder one for `kubectl apply -k`.")
    ] = False,
    replicated: Replicated = False,
    imported: Annotated[
        bool,
        typer.Option(
            "--import", help="Make no new secret: take root/secrets.json from standard input."
        ),
    ] = False,
) -> None:
    """Write a deployment's credentials, a folder for each holder. Those that exist stay valid."""
    from tocsin.ops.data.folder import SECRETS_FILE
    from tocsin.ops.instances import instances
    from tocsin.ops.render.k8s.replicated.plan import replicated_plan
    from tocsin.ops.security.folders import ROOT, write_secrets
    from tocsin.ops.security.machine_keys import MACHINE
    from tocsin.plan.load import EXAMPLE_PLAN, load_plan

    k8s = k8s or replicated
    if folder.is_file():
        raise UsageError(f"{folder} is a file; name the folder for the secrets, and then the plan")
    if imported:
        from tocsin.ops.security.importing import import_secrets

        import_secrets(folder, sys.stdin)
    made = not (folder / ROOT / SECRETS_FILE).exists()
    read = replicated_plan if replicated else load_plan
    town = read(plan or EXAMPLE_PLAN)
    if k8s and not town.machines and (folder / MACHINE).exists():
        raise UsageError(
            f"{folder} holds a replicated town's secrets, and applying it without the machines' "
            "would stop that town; add --replicated, or choose another folder"
        )
    written = write_secrets(folder, instances(town), tls)
    if k8s:
        from tocsin.ops.render.k8s.tree import write_secrets_kustomization

        write_secrets_kustomization(folder, written)
    whose = town.name if plan else "the example town, since no plan was named"
    print(f"Wrote the secrets of {len(written)} holders to {folder}, for {whose}")
    if made:
        print("They are new, so no town that already runs has them")
    elif not imported:
        print("No secret has changed")
