"""A plan as a replicated rendering holds it, which always has machines."""

import tomllib
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import tomlkit

from tocsin.ops.cluster.etcd.outside import is_loopback, store_urls
from tocsin.ops.errors import UsageError
from tocsin.ops.render.bundle import bundle, ids_file
from tocsin.ops.render.deployment import Deployment
from tocsin.plan.load import build_plan
from tocsin.plan.loading.document import Document, read_document
from tocsin.plan.model.boxes import BoxIds
from tocsin.plan.model.plan import Plan

PLACEHOLDERS = {"a": "192.0.2.1", "b": "192.0.2.2", "c": "192.0.2.3"}
NOTE = "# The pods ignore the machines' addresses, and use those of the machines' Services.\n"


def read_replicated(path: Path, ids: BoxIds | None = None, store: str | None = None) -> Deployment:
    checked = None if store is None else _checked_store(store)
    document, plan = _read(path, ids)
    return Deployment(plan, bundle(document) | ids_file(plan.box_ids), store=checked)


def replicated_plan(path: Path) -> Plan:
    return _read(path, None)[1]


def _read(path: Path, ids: BoxIds | None) -> tuple[Document, Plan]:
    original = read_document(path)
    given = build_plan(original, ids)  # A fault is reported at its line in the user's own file.
    keys, warnings = tomlkit.parse(original.text), list(given.warnings)
    if given.sip and given.sip.floating:
        keys.get("sip", {}).pop("floating")
        cause = "floating is left out, since the `telephones` Service follows sip between nodes"
        warnings.append(original.warning(("sip", "floating"), cause))
    if not given.machines:
        keys.pop("machine", None)
    text = f"{tomlkit.dumps(keys).rstrip()}\n\n{NOTE}"
    for name, address in () if given.machines else PLACEHOLDERS.items():
        text += f'\n[[machine]]\nname = "{name}"\naddress = "{address}"\n'
    document = Document(path, text, tomllib.loads(text))
    return document, replace(build_plan(document, given.box_ids), warnings=tuple(warnings))


def _checked_store(store: str) -> str:
    urls = store_urls(store)
    for url in urls:
        if is_loopback(urlsplit(url).hostname or ""):
            raise UsageError(f"in a pod, {url} is the pod itself; give --store etcd's own address")
    return ",".join(urls)
