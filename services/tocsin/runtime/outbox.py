"""Both ends of the outbox: offering records until they are receipted, and taking them."""

from collections.abc import Callable, Mapping
from functools import partial

from google.protobuf.message import DecodeError

from tocsin.runtime.core import Core
from tocsin.runtime.envelopes import DROPPED
from tocsin.runtime.set_aside import SetAside
from tocsin.runtime.support.pages import one_page
from tocsin.runtime.telemetry.metrics import Counter
from tocsin.wire.runtime_pb2 import Receipt, Record, Records

WAITING = "tocsin_outbox_waiting_seconds"


class Outbox:
    """One batch of each queue is out at a time, so a taker gets records in their order."""

    def __init__(self, core: Core, on_error: Callable[[Exception], object]) -> None:
        self._core, self._io = core, core.io
        self.set_aside = SetAside(core.io, on_error)
        self._heads = core.io.offered
        dropped = core.io.metrics.by_name[DROPPED]
        assert isinstance(dropped, Counter), "the envelopes are made first"
        self._dropped = dropped
        self._io.on(Receipt, self._on_receipt)
        self._io.on(Records, self._on_records)
        self._io.metrics.gauge(
            "tocsin_outbox_offered_records",
            "Records offered to their takers and not yet receipted",
            lambda: sum(map(len, self._heads.values())),
        )
        self._since: dict[str, float | None] = {}  # Each queue that is not empty has a time.
        self._io.metrics.gauges(
            WAITING, "Time since nothing waited in the outbox for a taker", "taker", self._waits
        )

    def refill(self, heads: Mapping[str, list[Record]]) -> None:
        delivered = self._io.writes.delivered  # These have receipts, but are still on disk.
        for queue, records in heads.items():
            waiting = [record for record in records if (queue, record.id) not in delivered]
            if waiting and queue not in self._heads:
                self._heads[queue] = one_page(waiting, Record.ByteSize)
                self._offer(queue)
            if queue not in self._heads:
                self._since[queue] = None
            elif self._since.get(queue) is None:
                self._since[queue] = self._io.now

    def _waits(self) -> dict[str, float]:
        waits: dict[str, float] = {}
        for queue, since in self._since.items():
            taker, waited = (
                self._core.taker_for(queue),
                0 if since is None else self._io.now - since,
            )
            waits[taker] = max(waits.get(taker, 0), waited)
        return waits

    def _offer(self, queue: str) -> None:
        io = self._io
        io.send(self._core.taker_for(queue), Records(queue=queue, records=self._heads[queue]))
        io.after(("outbox", queue), io.timers.retry, partial(self._offer, queue))

    def _on_receipt(self, _: str, receipt: Receipt) -> None:
        queue, ids = receipt.queue, set(receipt.ids)
        if done := [record.id for record in self._heads.get(queue, ()) if record.id in ids]:
            # The commit that deletes these brings back the queue's next head.
            self._io.writes.delivered.update((queue, record_id) for record_id in done)
            del self._heads[queue]
            self._io.cancel(("outbox", queue))

    def _on_records(self, sender: str, offer: Records) -> None:
        receipt = Receipt(queue=offer.queue)
        for record in offer.records:
            # A type from a later release gets no receipt, and so waits for this one's upgrade.
            if taker := self._io.takers.get(record.type):
                try:
                    body = taker[0].FromString(record.body)
                except DecodeError:
                    # Without a receipt it stays with its owner, and holds up none behind it.
                    self._dropped.inc("malformed")
                    continue
                if self.set_aside.take(record, body):
                    receipt.ids.append(record.id)
        if receipt.ids:
            self._io.acknowledge(sender, receipt)
