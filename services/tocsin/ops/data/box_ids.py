"""Reading a plan with the ids that its town has given, and storing those that it gives.

The record belongs to the data folder. Where a list lacks ids, a copy lies beside the plan if it
can, for `check`, `render` and services that have data folders of their own.
"""

from contextlib import suppress
from pathlib import Path

from tocsin.importers.errors import PlanError
from tocsin.ops.data.folder import write_whole
from tocsin.ops.data.journal_ids import ids_in_journals
from tocsin.plan.box_ids.file import FILE, beside, encode, read_ids
from tocsin.plan.load import load_plan
from tocsin.plan.model.boxes import BoxIds
from tocsin.plan.model.plan import Plan


def load_town(path: Path, data: Path) -> Plan:
    """The plan as `tocsin up` would run it on this data folder. It writes nothing."""
    return load_plan(path, read_ids(data / FILE) or _without_record(path, data))


def _without_record(path: Path, data: Path) -> BoxIds | None:
    """The copy beside the plan may be another town's, and then the journals know better."""
    copy, found = read_ids(beside(path)), ids_in_journals(data)
    copied = {each.box.id for each in copy.boxes} if copy else set()
    return found if any(e.made and e.box.id not in copied for e in found.boxes) else copy or found


def store_ids(plan: Plan, path: Path | None, data: Path | None = None) -> list[str]:
    """Returns a warning if ids could be lost. Calls must ring even on a failed disk."""
    ids, warnings = plan.box_ids, []
    if data and ids.boxes:
        try:
            data.mkdir(mode=0o700, parents=True, exist_ok=True)
            _write(data / FILE, ids, 0o600)
        except OSError as error:
            cause = f"could not store the boxes' ids in {data / FILE}: {error.strerror}"
            warnings += [f"{cause}; edit no list until a start has stored them"] * ids.needed
    with suppress(OSError, PlanError):  # The plan's folder may be read-only.
        if path and (ids.needed or beside(path).exists()):
            _write(beside(path), ids, 0o644)
    return warnings


def load_for_instance(path: Path, data: Path) -> tuple[Plan, bool]:
    """Load the plan for `serve`, whose instances must agree and so prefer the shared copy of the
    ids.

    It also says whether that copy was made for the lists as they are.
    """
    found = None if (data / FILE).exists() else ids_in_journals(data)
    # Read after the journals: an instance that has rewritten one has stored the record first.
    own, copy = read_ids(data / FILE), read_ids(beside(path))
    plan = load_plan(path, copy or own or found)
    current = copy is not None and plan.box_ids == copy
    if own and copy and not current and own.revision > copy.revision:
        plan = load_plan(path, own)
    return plan, current


def _write(path: Path, ids: BoxIds, mode: int) -> None:
    if read_ids(path) != ids:
        write_whole(path, encode(ids), mode)
