"""Journals whose owner has left the plan."""

from collections.abc import Collection
from contextlib import closing

from google.protobuf.message import DecodeError

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import UsageError
from tocsin.reporting.line_group.lines import saved_lines
from tocsin.runtime.set_aside import SET_ASIDE
from tocsin.runtime.storage.journal import FILE, Journal, JournalError
from tocsin.runtime.storage.store import Stored, under
from tocsin.wire import air, names
from tocsin.wire.lines import live_call
from tocsin.wire.radio_pb2 import Carried


def left_behind(data: DataDir, running: Collection[str]) -> list[str]:
    """Give a warning for each, or raise if one still holds a call or a record."""
    warnings = []
    for folder in sorted(file.parent for file in data.path.glob(f"*/{FILE}")):
        if folder.name in running:
            continue
        try:
            with closing(Journal(folder)) as journal:
                unfinished = _unfinished(folder.name, journal.load())
        except (JournalError, DecodeError) as error:
            warnings.append(str(journal.damaged(error) if type(error) is DecodeError else error))
            continue
        if unfinished:
            raise UsageError(
                f"{folder.name} is not in this plan, but {folder} holds live calls or undelivered "
                "records. Finish them under the plan that made them, or move that folder away to "
                "give them up, or use another --data folder."
            )
        warnings.append(f"{folder.name} is no longer in the plan; {folder} is left as it is")
    return warnings


def _unfinished(name: str, stored: Stored) -> bool:
    if stored.heads or under(SET_ASIDE, stored.state):
        return True
    if name.startswith(names.SITE_CONTROLLER):  # Its records wait in its state.
        return bool(under("activity/", stored.state))
    if name.startswith(names.GETC):  # A radio call gets its record only when it ends.
        call = Carried.FromString(stored.state.get("call", b"")).call
        return bool(call.id) and call.kind not in air.SITE_CALLS
    return any(map(live_call, saved_lines(stored.state)))
