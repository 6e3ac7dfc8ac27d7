"""Finds every kind of service, by the declarations in the service folders."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

import tocsin
from tocsin.runtime.service import Service
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import Poll

_NOT_SERVICES = {"wire", "plan", "importers", "runtime", "clients", "ops", "sim", "cli"}


def _declarations() -> Iterator[Service[Any]]:
    """A service of one module declares itself there, and one with a folder in its `service.py`."""
    root = Path(tocsin.__file__).parent
    for path in (*root.glob("*/[a-z]*.py"), *root.glob("*/*/service.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if parts[0] not in _NOT_SERVICES:
            module = import_module(".".join(("tocsin", *parts)))
            yield from (each for each in vars(module).values() if isinstance(each, Service))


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
    return {Poll, *KINDS[kind].sends, *(message for each in asked for message in each.from_console)}
