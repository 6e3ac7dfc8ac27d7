"""Finds every kind of service, by its declaration."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

import tocsin
from tocsin.runtime.service import Service
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import Committed, Poll, RunQuery, RunReport


def _declarations() -> Iterator[Service[Any]]:
    """Import only the modules that set `SERVICE`, since some others are slow to load."""
    root = Path(tocsin.__file__).parent
    for path in root.rglob("*.py"):
        if b"\nSERVICE = " in path.read_bytes():
            yield import_module(
                ".".join(path.relative_to(root.parent).with_suffix("").parts)
            ).SERVICE


def _by_kind() -> dict[str, Service[Any]]:
    kinds: dict[str, Service[Any]] = {}
    for service in sorted(_declarations(), key=lambda each: (each.order, each.kind)):
        if not names.VALID.fullmatch(service.kind):
            raise ValueError(
                f"a service's kind is letters, digits and dashes, not {service.kind!r}"
            )
        if kinds.setdefault(service.kind, service) is not service:
            raise ValueError(f"two services are declared with the kind {service.kind!r}")
    return kinds


KINDS = _by_kind()


def may_send(kind: str) -> set[type[Message]]:
    """The messages that a kind may address to other instances."""
    asked = KINDS.values() if kind == "console" else ()
    common = Poll, RunQuery, RunReport, Committed
    return {
        *common,
        *KINDS[kind].sends,
        *(message for each in asked for message in each.from_console),
    }
