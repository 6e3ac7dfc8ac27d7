"""The subjects on the buses, derived from the options of each message in `proto/`.

`tocsin.to.NAME.TOKEN` is addressed to one instance. `tocsin.from.NAME.TOKEN` is what an instance
tells whoever listens, with a topic after NAME if only some care. The token names the type of the
bodies in the envelope.
"""

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, NamedTuple

from google.protobuf.message import Message

from tocsin import wire
from tocsin.wire import names, options_pb2
from tocsin.wire.senders import SENDERS


class Mode(Enum):
    """`SentAs` in options.proto explains these."""

    BROADCAST = auto()
    NOTICE = auto()
    COMMAND = auto()


class Subject(NamedTuple):
    token: str
    mode: Mode
    site_link: bool = False
    by: str = ""  # The kinds that may send it, parted by spaces. Any kind may broadcast.

    def allows(self, kind: str) -> bool:
        return self.mode is Mode.BROADCAST or self.by == EVERY_KIND or kind in self.by.split()


EVERY_KIND = "*"
MASTERS = "site-controller getc"
RADIOS = "field tu console interconnect alerting"
ANNOUNCERS = " ".join(names.ANNOUNCERS)


def _declared() -> Iterator[tuple[type[Message], Subject]]:
    for file in sorted(m.name for m in iter_modules(wire.__path__) if m.name.endswith("_pb2")):
        module = import_module(f"{wire.__name__}.{file}")
        for name, message in module.DESCRIPTOR.message_types_by_name.items():
            options: Any = message.GetOptions().Extensions
            if sent_as := options[options_pb2.sent_as]:
                token = options[options_pb2.subject_token] or re.sub(r"\B(?=[A-Z])", "-", name)
                mode = Mode[options_pb2.SentAs.Name(sent_as).removeprefix("SENT_AS_")]
                site_link, by = options[options_pb2.site_link], SENDERS.get(name, "")
                yield getattr(module, name), Subject(token.lower(), mode, site_link, by)


SUBJECTS = dict(_declared())
TYPES = {subject.token: message for message, subject in SUBJECTS.items()}
_SITE_LINKS = {subject.token for subject in SUBJECTS.values() if subject.site_link}


def subject(name: str, message: type[Message]) -> str:
    """Where a message travels. `name` is its addressee or, for a broadcast, its sender."""
    row = SUBJECTS[message]
    return f"tocsin.{'from' if row.mode is Mode.BROADCAST else 'to'}.{name}.{row.token}"


@lru_cache(maxsize=4096)
def buses(sender: str, where: str) -> tuple[str, ...]:
    """Which buses carry what `sender` publishes on a subject."""
    if where.rpartition(".")[2] in _SITE_LINKS:
        ends = sender, where.split(".")[2]
        if any(end.startswith(names.SITE_CONTROLLER) for end in ends):
            return names.BUSES[:1]
        if all(end.startswith(names.GETC) for end in ends):
            return names.BUSES[1:]
    return names.BUSES


def speaker(name: str, topic: str) -> str:
    return f"{name}.{topic}" if topic else name


def speech(name: str) -> str:
    """The subject of all that an instance broadcasts."""
    return f"tocsin.from.{name}.>"


def inbox(name: str) -> str:
    return f"tocsin.to.{name}.*"


def probe(name: str) -> str:
    """Where an instance sends to itself, to learn whether a bus really carries messages."""
    return f"tocsin.probe.{name}"
