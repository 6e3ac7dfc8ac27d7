"""The record of the boxes' generated ids, which the machines share through etcd.

Those ids depend on every earlier edit of the lists. A machine that is empty, or that missed an
edit, could not work them out, so it starts from the newest record that any machine has had.
"""

import logging
import socket
import threading
import time
import zlib
from base64 import b64decode, b64encode
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from tocsin.importers.errors import PlanError
from tocsin.plan.box_ids.file import FILE, MAX_BYTES, decode, encode
from tocsin.plan.load import load_plan
from tocsin.plan.model.boxes import BoxIds
from tocsin.plan.model.plan import Plan
from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.replication.gateway import EtcdGateway

log = logging.getLogger(__name__)

RECORD_KEY, REVISION_KEY = "box-ids/record", "box-ids/revision"
CONNECT_SECONDS, ASK_SECONDS = 0.3, 3.0
RETRY_SECONDS, CHECK_SECONDS = 1.0, 30.0  # It is checked again, since etcd may be replaced.


def with_shared_ids(plan: Plan, source: Path, cluster: Cluster) -> Plan:
    """The plan read again with the town's record, if that can be had and is no older than ours."""
    shared = _fetch(replace(cluster, store=tuple(filter(_is_listening, cluster.store))))
    if shared and shared != plan.box_ids and shared.revision >= plan.box_ids.revision:
        return load_plan(source, shared)
    return plan


def share_ids(ids: BoxIds, cluster: Cluster) -> None:
    """Keep etcd's record as new as ours. The agent runs this, since a supervisor has no threads."""

    def keep() -> None:
        while True:
            try:
                store_if_newer(ids, cluster)
            except OSError as error:
                log.debug("the boxes' ids are not yet shared: %s", error)
                time.sleep(RETRY_SECONDS)
            else:
                time.sleep(CHECK_SECONDS)

    if ids.needed:
        threading.Thread(target=keep, name="box-ids", daemon=True).start()


def store_if_newer(ids: BoxIds, cluster: Cluster) -> None:
    # They are compared as bytes, so the number has a fixed width.
    key, revision = _key(cluster, REVISION_KEY), _base64(b"%020d" % ids.revision)
    with closing(EtcdGateway(cluster.store, cluster.store_tls, ASK_SECONDS)) as gateway:
        held = gateway.ask("kv/range", {"key": key}).get("kvs", [{}])[0]
        if b64decode(held.get("value", "")) >= b64decode(revision):
            return
        record = _base64(zlib.compress(encode(ids).encode()))
        puts = {key: revision, _key(cluster, RECORD_KEY): record}
        unchanged = {"key": key, "target": "MOD", "mod_revision": held.get("mod_revision", 0)}
        success = [{"request_put": {"key": each, "value": puts[each]}} for each in puts]
        gateway.ask("kv/txn", {"compare": [unchanged], "success": success})


def _fetch(cluster: Cluster) -> BoxIds | None:
    """Any one member's copy will do, so this needs no majority."""
    if not cluster.store:
        return None
    request: dict[str, Any] = {"key": _key(cluster, RECORD_KEY), "serializable": True}
    with (
        suppress(OSError, ValueError, LookupError, TypeError, zlib.error, PlanError),
        closing(EtcdGateway(cluster.store, cluster.store_tls, ASK_SECONDS)) as gateway,
    ):
        packed = b64decode(gateway.ask("kv/range", request)["kvs"][0]["value"])
        return decode(Path(FILE), zlib.decompressobj().decompress(packed, MAX_BYTES))
    return None


def _is_listening(url: str) -> bool:
    """When a whole town starts there is nobody to ask, and no reason to wait."""
    parts = urlsplit(url)
    try:
        socket.create_connection((parts.hostname, parts.port or 0), CONNECT_SECONDS).close()
    except OSError:
        return False
    return True


def _key(cluster: Cluster, name: str) -> str:
    return _base64(f"{cluster.prefix}{name}".encode())


def _base64(value: bytes) -> str:
    return b64encode(value).decode()
