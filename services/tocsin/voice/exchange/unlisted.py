"""Telephones and callers that are in no list ring all the same, and raise an alarm."""

from collections.abc import Collection, Iterable, Mapping
from itertools import product
from string import ascii_lowercase

from tocsin.clients.boxes import BoxDirectory
from tocsin.runtime.core import Io
from tocsin.voice.exchange.member_phones import MemberPhones
from tocsin.voice.exchange.phones import Phones
from tocsin.wire import callers
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR, Severity
from tocsin.wire.voice_pb2 import Circuit
from tocsin.wording import quoted

NO_BOX, UNLISTED = "phone_without_box", "unlisted_caller"


def spare_line(in_use: Collection[str]) -> str:
    """A PBX may give many callers one name, so each gets a line of their own.

    Its name has no digits, which could be taken for a box's number.
    """
    lines = (f"unlisted-{first}{second}" for first, second in product(ascii_lowercase, repeat=2))
    return next((line for line in lines if line not in in_use), "")


def _name(kept: Circuit) -> str:
    """The phrases that take this have the quotation marks."""
    return quoted(kept.caller or kept.loop.box)[1:-1]


class UnlistedCallers:
    def __init__(self, io: Io, boxes: BoxDirectory, phones: Phones, members: MemberPhones) -> None:
        self._io, self._boxes, self._phones, self._members = io, boxes, phones, members
        # Each kind has its sources.
        self._standing: dict[str, set[str]] = {NO_BOX: set(), UNLISTED: set()}

    def location(self, kept: Circuit) -> str:
        """Returns what the board and the ticket show in place of a box's location."""
        if known := not kept.caller and self._last_location(kept.loop.box):
            return f"Last known at {known}: ask where they are"
        return callers.UNKNOWN_PLACE.naming(_name(kept))

    def review_phones(self) -> None:
        alarms = {}
        for box in (phone.box for phone in self._phones.listed()):
            listing = self._boxes.find(box)
            if self._members.is_named(box) or (listing and not listing.retired):
                continue
            if box in self._members.former:
                text = f"the telephone {box} is no longer a member's, but can still ring the board"
                alarms[box] = SEVERITY_MINOR, f"{text}; remove it"
            else:
                place = f" at {known}" if (known := self._last_location(box)) else ""
                why = "its box is retired" if listing else "no list has its box"
                text = f"the telephone {box}{place} still rings the board, but {why}"
                alarms[box] = SEVERITY_MINOR if listing else SEVERITY_MAJOR, text
        self._stand(NO_BOX, alarms)

    def review_calls(self, circuits: Iterable[Circuit]) -> None:
        """A telephone that has lost its box has an alarm already."""
        advice = ": ask the caller where they are"
        alarms = {
            box: (SEVERITY_MINOR, callers.UNLISTED_CALL.naming(_name(kept)) + advice)
            for kept in circuits
            if kept.loop.unlisted and (box := kept.loop.box) not in self._standing[NO_BOX]
        }
        self._stand(UNLISTED, alarms)

    def _stand(self, kind: str, alarms: Mapping[str, tuple[Severity, str]]) -> None:
        for source in sorted(self._standing[kind] - alarms.keys()):
            self._io.clear(kind, source)
        for source, (severity, text) in alarms.items():
            self._io.alarm(kind, source, severity, text)
        self._standing[kind] = set(alarms)

    def _last_location(self, box: str) -> str:
        listing, phone = self._boxes.find(box), self._phones.watched(box)
        return listing.box.location if listing else phone.location if phone else ""
