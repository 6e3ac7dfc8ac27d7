"""The boxes' telephones: who may register, where each is, and whether it still answers."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import islice
from zlib import crc32

from tocsin.runtime.core import Io
from tocsin.runtime.store import under
from tocsin.voice.exchange.legs import Legs, Order
from tocsin.voice.exchange.loops import Loops
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.manager_pb2 import HistoryPage
from tocsin.wire.runtime_pb2 import Done

MISSED_POLLS = 2
LATE_SHARE = 1.1  # of its time that a registration really lasts, since phones renew at the end
PAGE = 500
_KEY = "phone/"


class Phones:
    def __init__(self, io: Io, legs: Legs, loops: Loops) -> None:
        self._io, self._legs, self._loops = io, legs, loops
        self.by_box: dict[str, pb.Phone] = {}
        self.addresses = Counter[tuple[str, int]]()  # a proxy's is shared
        self._missed: dict[str, int] = {}
        self._faults: dict[str, str] = {}
        io.on(pb.PhoneChange, self._on_change)
        io.on(pb.PhoneQuery, self._on_query)
        io.metrics.gauges("tocsin_sip_phones", "Telephones, by state", "state", self._count)

    def start(self, state: Mapping[str, bytes]) -> None:
        io = self._io
        for box, body in under(_KEY, state).items():
            self.by_box[box] = phone = pb.Phone.FromString(body)
            if phone.HasField("binding"):  # it could not renew while we were down
                self.addresses[phone.binding.host, phone.binding.port] += 1
                self._expire_in(
                    phone, max(phone.expires_ms / 1000 - io.wall, io.timers.registration)
                )
            else:
                self._await(phone)
            # Spread out, so that ten thousand do not speak at once.
            spread = crc32(box.encode()) % 1000 / 1000
            io.after(("poll", box), spread * io.timers.phone_poll, partial(self._poll, phone))

    def reachable(self, box: str) -> pb.Phone | None:
        phone = self.by_box.get(box)
        return phone if phone and phone.HasField("binding") and not phone.silent else None

    def register(self, box: str, binding: pb.Callee, seconds: int) -> None:
        io, phone = self._io, self.by_box[box]
        self._unbind(phone)
        if seconds:
            phone.binding.CopyFrom(binding)
            phone.expires_ms, phone.silent = int((io.wall + seconds) * 1000), False
            self.addresses[binding.host, binding.port] += 1
            self._missed[box] = 0
            self._expire_in(phone, seconds * LATE_SHARE)
        self._save(phone)

    def polled(self, box: str, status: int) -> None:
        """Any answer will do, since some telephones refuse OPTIONS."""
        if phone := self.by_box.get(box):
            self._missed[box] = 0
            if phone.silent:
                phone.silent = False
                self._save(phone)

    def _poll(self, phone: pb.Phone) -> None:
        io, box = self._io, phone.box
        io.after(("poll", box), io.timers.phone_poll, partial(self._poll, phone))
        if phone.HasField("binding"):
            if self._missed.get(box, 0) >= MISSED_POLLS and not phone.silent:
                phone.silent = True
                self._save(phone)
            self._missed[box] = self._missed.get(box, 0) + 1
            self._legs.orders.append(
                Order("options", "", callee=phone.binding, then=partial(self.polled, box))
            )
        if ("expiry", box) not in io.schedule or phone.HasField("binding"):
            self._judge(phone)

    def _await(self, phone: pb.Phone) -> None:
        """One that is new has a while to register before it is a fault."""
        left = phone.added_ms / 1000 + self._io.timers.registration - self._io.wall
        self._expire_in(phone, max(left, 0))

    def _expire_in(self, phone: pb.Phone, seconds: float) -> None:
        def expire() -> None:
            self._unbind(phone)
            self._save(phone)

        self._io.after(("expiry", phone.box), seconds, expire)

    def _unbind(self, phone: pb.Phone) -> None:
        address = phone.binding.host, phone.binding.port
        self.addresses[address] -= 1
        if self.addresses[address] <= 0:
            del self.addresses[address]
        phone.ClearField("binding")
        phone.expires_ms = 0

    def _save(self, phone: pb.Phone) -> None:
        self._io.put(_KEY + phone.box, phone.SerializeToString())
        self._judge(phone)

    def _judge(self, phone: pb.Phone) -> None:
        fault = "" if self.reachable(phone.box) else "open"
        if self._faults.get(phone.box) != fault:
            self._faults[phone.box] = fault
            why = "does not answer" if phone.HasField("binding") else "is not registered"
            self._io.log(f"its telephone {why if fault else 'is in service'}", box=phone.box)
            self._loops.fault(phone.box, fault)

    def _on_change(self, console: str, change: pb.PhoneChange) -> None:
        io, new, box = self._io, change.phone, change.phone.box
        old = self.by_box.get(box)
        if old and old.digest == new.digest:
            old.auto_answer = new.auto_answer
            io.put(_KEY + box, old.SerializeToString())
        elif old or new.digest:
            self._remove(box)
            if new.digest:
                self.by_box[box], new.added_ms = new, int(io.wall * 1000)
                io.put(_KEY + box, new.SerializeToString())
                io.after(("poll", box), io.timers.phone_poll, partial(self._poll, new))
                self._await(new)
        io.acknowledge(console, Done(request=change.request))

    def _remove(self, box: str) -> None:
        if phone := self.by_box.pop(box, None):
            self._unbind(phone)
            self._missed.pop(box, None)
            self._io.put(_KEY + box, None)
            for timer in ("poll", "expiry"):
                self._io.cancel((timer, box))
            self._faults.pop(box, None)
            self._loops.fault(box, "")

    def _on_query(self, console: str, query: pb.PhoneQuery) -> None:
        page, end = HistoryPage(request=query.request), query.after + PAGE
        for phone in islice(self.by_box.values(), query.after, end):
            shown = pb.Phone.FromString(phone.SerializeToString())
            shown.digest = ""
            page.entries.append(shown.SerializeToString())
        page.through = end if end < len(self.by_box) else 0
        self._io.send(console, page)

    def _count(self) -> dict[str, float]:
        reachable = sum(bool(self.reachable(box)) for box in self.by_box)
        return {"reachable": reachable, "unreachable": len(self.by_box) - reachable}
