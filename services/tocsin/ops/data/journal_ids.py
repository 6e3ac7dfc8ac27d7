"""What a town's journals hold of its boxes, for a town that has no record of their ids."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from google.protobuf.message import DecodeError

from tocsin.importers.cells.ids import is_generated
from tocsin.plan.model.boxes import Box, BoxIds, KnownBox
from tocsin.reporting.line_group.lines import saved_lines
from tocsin.runtime.storage.journal import FILE, open_read_only
from tocsin.wire import names
from tocsin.wire.reporting_pb2 import Numbers, Ticket

MAX_TICKETS = 100_000  # Only so many of each roll's latest tickets are read.


def ids_in_journals(data: Path) -> BoxIds:
    """Each box's id and number, with the line and location of one that has been used."""
    known: dict[str, KnownBox] = {}
    for journal in sorted(data.glob(f"{names.line_group('*')}/{FILE}")):
        with suppress(sqlite3.Error, DecodeError, TypeError):  # Its owner will report damage.
            known |= {each.box.id: each for each in _served(journal)}
    unplaced = {box for box, each in known.items() if each.made and not each.box.location}
    for journal in sorted(data.glob(f"{names.printer('*')}/{FILE}")) if unplaced else ():
        with suppress(sqlite3.Error, DecodeError, TypeError):
            for ticket in _latest_tickets(journal):
                if ticket.box in unplaced and ticket.location:
                    unplaced.remove(ticket.box)
                    box = Box(ticket.box, ticket.location)
                    known[box.id] = replace(known[box.id], box=box)
    return BoxIds(tuple(known.values()))


def _served(journal: Path) -> Iterator[KnownBox]:
    line_set = journal.parent.name.removeprefix(names.line_group(""))
    with closing(open_read_only(journal)) as db:
        state = dict(db.execute("SELECT key, value FROM state"))
    lines = {line.box: line for line in saved_lines(state)}
    for box, number in sorted(Numbers.FromString(state.get("numbers", b"")).by_box.items()):
        if box != names.test_frame(line_set):
            line = lines.get(box)
            place = Box(box, line.call.location if line else "")
            yield KnownBox(place, line_set, line.index if line else None, number, is_generated(box))


def _latest_tickets(journal: Path) -> Iterator[Ticket]:
    query = "SELECT body FROM entries WHERE book = 'roll' ORDER BY seq DESC LIMIT ?"
    with closing(open_read_only(journal)) as db:
        yield from (Ticket.FromString(body) for (body,) in db.execute(query, (MAX_TICKETS,)))
