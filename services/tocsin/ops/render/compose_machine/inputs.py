"""Reads what one host's rendering is made from, and refuses what would start another town."""

import re
from dataclasses import replace
from pathlib import Path

from tocsin.ops.cluster.etcd.outside import store_urls
from tocsin.ops.cluster.options import find_machine
from tocsin.ops.data.box_ids import store_ids
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.render.compose import FILE
from tocsin.ops.render.deployment import Deployment
from tocsin.ops.render.output import MANIFEST
from tocsin.plan.box_ids.file import beside, read_ids
from tocsin.plan.model.boxes import BoxIds


def read(
    source: Path, machine: str, ids: BoxIds | None, store: str | None, from_town: bool
) -> Deployment:
    """`ids` are a town's, or an earlier rendering's.

    The hosts' renderings share the record beside the plan, since one of them may have missed an
    edit of the lists.
    """
    shared = read_ids(beside(source))
    if shared and not from_town and (not ids or shared.revision >= ids.revision):
        ids = shared
    deployment = Deployment.read(source, ids=ids, several=True)
    plan = deployment.plan
    find_machine(plan, source, machine)
    urls = None if store is None else ",".join(store_urls(store))
    store_ids(plan, source)
    if plan.box_ids.needed and read_ids(beside(source)) != plan.box_ids:
        raise OpsError(f"cannot write {beside(source)}, which gives every host the same box ids")
    return replace(deployment, store=urls)


def check_same_project(out: Path, machine: str) -> None:
    """Each form has volumes of its own, so one written over another would start empty.

    For a town on one host, `machine` is empty.
    """
    try:
        (out / MANIFEST).stat()
        text = (out / FILE).read_text(errors="replace")
    except OSError:
        return
    found = re.search(r'(?m)^x-machine: "(.*)"$', text)
    if (earlier := found[1] if found else "") == machine:
        return
    if earlier:
        raise UsageError(
            f"{out} holds machine {earlier}; give --machine {earlier}, or choose another --out"
        )
    raise UsageError(
        f"{out} holds a town on one host, whose history a machine would not find. Choose another "
        '--out, and see "Grow from one host to three" in the manual'
    )
