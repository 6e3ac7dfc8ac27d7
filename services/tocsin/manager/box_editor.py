"""Changes to boxes: each is checked against all the others, and stored whole or not at all."""

from collections import Counter
from collections.abc import Mapping
from functools import partial

from tocsin.clients.boxes import BoxDirectory, Listing, as_listing
from tocsin.manager.box_refill import BoxRefill
from tocsin.manager.histories.audit import AuditTrail
from tocsin.plan.limits import MAX_BOX_EDITS, MAX_LINES
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.lines import BOXES_TOPIC, ITEM
from tocsin.wire.manager_pb2 import AuditEvent
from tocsin.wire.plant_pb2 import BoxChange, BoxEdit
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR, WentBack

MAX_AUDITED = 200  # The audit event of an import shows at most this many boxes.

# These are a box's listings before and after a change.
Pair = tuple[Listing | None, Listing | None]


class BoxEditor:
    def __init__(self, io: Io, audit: AuditTrail) -> None:
        self._io, self._audit = io, audit
        self._boxes = BoxDirectory(io, stored=True)
        self._feed = Feed(io, BOXES_TOPIC, quiet=True)
        self._was_refilled = False
        self._batch: tuple[str, list[BoxEdit]] = ("", [])
        self._changes = Replies.only_if_stored(io, BoxChange, self._gather, self._feed)
        self._refill = BoxRefill(io, self._boxes, self._refilled)
        io.on_went_back(self._went_back)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._boxes.start(state)
        self._refill.start()
        self._show()

    def flush(self) -> None:
        self._feed.flush()

    def _went_back(self, _: WentBack) -> None:
        """A copy's versions may come round again, and would then pass for ours."""
        boxes, io = self._boxes, self._io
        if boxes.state.generation and not self._was_refilled:
            generation = f"{io.epoch:x}.{io.went_back_ms:x}"
            boxes.apply({}, DatabaseState(generation=generation, version=boxes.state.version))
            self._show()

    def _refilled(self, line_group: str) -> None:
        self._was_refilled = True
        self._show()
        event = AuditEvent(by=line_group, action="restore", subject="boxes")
        self._audit.record(event, {"edits": 0}, {"edits": len(self._boxes.edits)})

    def _show(self) -> None:
        io, boxes = self._io, self._boxes
        self._feed.set(ITEM, boxes.state.SerializeToString())
        edits = boxes.edits.items()
        lost = [box for box, e in edits if e.line_set and not (e.retired or boxes.edited(box))]
        text = ""
        if lost:
            text = (
                f"edited boxes whose line set has left the plan: {len(lost):,}, such as {lost[0]}"
            )
        io.set_alarm("box_conflict", io.name, SEVERITY_MINOR, text)

    def _gather(self, part: BoxChange) -> None:
        """Collect the parts of a change. One with a single part does not disturb an import."""
        if awaited := self._refill.awaited:
            cause = f"the edits to boxes were lost, and {awaited} has yet to send its copy"
            raise RefusedError("changed", cause)
        edits = list(part.edits)
        if part.offset:
            if (self._batch[0], len(self._batch[1])) != (part.batch, part.offset):
                raise RefusedError("interrupted", "the import was interrupted, and changed nothing")
            edits = self._batch[1] + edits
        if len(edits) > 2 * MAX_LINES:
            raise RefusedError("full", f"one change covers at most {2 * MAX_LINES:,} boxes")
        if part.last:
            event = AuditEvent(console=self._changes.asker, by=part.by, action=part.action)
            self._store(edits, part, event)
        else:
            self._batch = part.batch, edits
            forget = partial(setattr, self, "_batch", ("", []))
            self._io.after("box-batch", 2 * self._io.timers.confirm, forget)

    def _store(self, edits: list[BoxEdit], part: BoxChange, event: AuditEvent) -> None:
        boxes = self._boxes
        pairs = {
            e.box: (boxes.find(e.box), as_listing(e) if e.line_set else boxes.planned(e.box))
            for e in edits
        }
        # What the plan already says needs no edit, and so goes on following the plan.
        edits = [
            BoxEdit(box=e.box) if pairs[e.box][1] == boxes.planned(e.box) else e for e in edits
        ]
        had = {e.box: as_listing(boxes.edits.get(e.box) or BoxEdit(box=e.box)) for e in edits}
        edits = [e for e in edits if as_listing(e) != had[e.box]]
        if not edits:
            return
        if part.HasField("base") and part.base != boxes.state:
            raise RefusedError("changed", "the boxes have changed since; look at them again")
        pairs = {edit.box: pairs[edit.box] for edit in edits}
        self._check(pairs)
        for version, edit in enumerate(edits, boxes.state.version + 1):
            edit.version = version
        generation = boxes.state.generation or f"{self._io.epoch:x}"
        state = DatabaseState(generation=generation, version=edits[-1].version)
        boxes.apply({edit.box: edit for edit in edits}, state)
        self._show()
        self._record(event, pairs)

    def _check(self, pairs: Mapping[str, Pair]) -> None:
        boxes, plan = self._boxes, self._io.plan
        if len(boxes.edits.keys() | pairs.keys()) > MAX_BOX_EDITS:
            raise RefusedError("full", f"at most {MAX_BOX_EDITS:,} boxes can ever be edited")
        growth = Counter[str]()
        for box, (old, new) in pairs.items():
            was, will = (each.line_set if each and not each.retired else "" for each in (old, new))
            if was and will and was != will:
                raise RefusedError("in_use", f"box {box} is in {was}; retire it there first")
            growth[was] -= 1
            growth[will] += 1
        if added := [box for box, (old, new) in pairs.items() if new and not old]:
            known = {b.casefold(): b for b in (*plan.boxes, *filter(boxes.edited, boxes.edits))}
            for box in added:
                if known.setdefault(box.casefold(), box) != box:
                    cause = f"box {box} differs only in letter case from {known[box.casefold()]}"
                    raise RefusedError("in_use", cause)
        for lines in (each.name for each in plan.line_sets if growth[each.name] > 0):
            if sum(not each.retired for each in boxes.listings(lines)) + growth[lines] > MAX_LINES:
                raise RefusedError("full", f"{lines} may have at most {MAX_LINES:,} boxes")

    def _record(self, event: AuditEvent, pairs: Mapping[str, Pair]) -> None:
        listed = list(pairs.items())[:MAX_AUDITED]
        before, after = ({box: _shown(pair[side]) for box, pair in listed} for side in (0, 1))
        if event.action == "import":
            event.subject = "boxes"
            self._audit.record(event, {"boxes": before}, {"boxes": after, "changed": len(pairs)})
        else:
            (box,) = pairs
            event.subject = f"box/{box}"
            self._audit.record(event, before[box], after[box])


def _shown(listing: Listing | None) -> object:
    if listing is None:
        return None
    box = listing.box
    place = {"location": box.location, "latitude": box.latitude, "longitude": box.longitude}
    return {"line_set": listing.line_set, **place, "retired": listing.retired}
