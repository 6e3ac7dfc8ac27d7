"""Keeps the boxes' telephones: who may register, where each is, and whether it still answers."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from ipaddress import IPv4Address
from itertools import chain, islice
from zlib import crc32

from tocsin.clients.boxes import BoxDirectory
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.voice.exchange.legs import Legs
from tocsin.voice.exchange.loops import Condition, LoopReporter
from tocsin.voice.exchange.polls import MissedPolls, can_poll, is_there, route_to
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.lines import BY_PBX, BY_TELEPHONE, BY_TRUNK, UNREGISTERED, WRONG_PASSWORD
from tocsin.wire.manager_pb2 import HistoryPage
from tocsin.wire.runtime_pb2 import Done

LATE_SHARE = 1.1  # A registration lasts a little longer than granted, since telephones renew late.
PAGE = 500
_KEY = "phone/"


class Phones:
    def __init__(self, io: Io, legs: Legs, loops: LoopReporter, boxes: BoxDirectory) -> None:
        self._io, self._legs, self.loops, self._boxes = io, legs, loops, boxes
        self.by_box: dict[str, pb.Phone] = {}  # These have a password.
        self._relayed: dict[str, pb.Phone] = {}  # These are reached through a PBX or the trunk.
        self._addresses = Counter[tuple[str, int]]()  # Telephones behind a proxy share its address.
        self.changed = True  # A telephone was added or removed.
        self._missed = defaultdict[str, MissedPolls](MissedPolls)
        # Each box's condition was last stated to this line group, in this epoch.
        self._stated: dict[str, tuple[Condition, str, int]] = {}
        loops.condition = self._condition
        io.on(pb.PhoneChange, self._on_change)
        io.on(pb.PhoneQuery, self._on_query)
        io.metrics.gauges("tocsin_sip_phones", "Telephones, by state", "state", self._count)

    def start(self, state: Mapping[str, bytes]) -> None:
        io = self._io
        saved = under(_KEY, state)
        for name, body in saved.items():
            phone = pb.Phone.FromString(body)
            phone.box = box = io.plan.renamed.get(name, name)
            if box != name:  # The box has been given an id since this was saved.
                io.put(_KEY + name, None)
                if box in saved:
                    continue
                io.put(_KEY + box, phone.SerializeToString())
            (self._relayed if phone.via else self.by_box)[box] = phone
            if phone.via:
                continue
            if phone.HasField("binding"):  # It could not renew while the exchange was down.
                self._addresses[phone.binding.host, phone.binding.port] += 1
                left = phone.expires_ms / 1000 - io.wall
                self._expire_in(phone, max(left, io.timers.registration))
                phone.unknown = left <= 0  # It is still rung, but nothing says that it is there.
            else:
                self._await(phone)
        for box, phone in chain(self.by_box.items(), self._relayed.items()):
            # Polls are spread out, so that ten thousand telephones do not answer at once.
            spread = crc32(box.encode()) % 1000 / 1000
            io.after(("poll", box), spread * io.timers.phone_poll, partial(self._poll, phone))
        self._watch_trunk()
        self._forget_untrusted()

    def watched(self, box: str) -> pb.Phone | None:
        return self.by_box.get(box) or self._relayed.get(box)

    def is_bound(self, address: tuple[str, int]) -> bool:
        return address in self._addresses

    def listed(self) -> list[pb.Phone]:
        """Returns every telephone, but not the trunk's lines."""
        return [*self.by_box.values(), *(p for p in self._relayed.values() if p.via == BY_PBX)]

    def reachable(self, box: str) -> pb.Phone | None:
        phone = self.by_box.get(box)
        return phone if phone and phone.HasField("binding") and not phone.silent else None

    def register(self, box: str, binding: pb.Callee, seconds: int) -> None:
        io, phone = self._io, self.by_box[box]
        self._unbind(phone)
        io.cancel(("expiry", box))
        if seconds:
            phone.binding.CopyFrom(binding)
            phone.expires_ms, phone.silent = int((io.wall + seconds) * 1000), False
            self._addresses[binding.host, binding.port] += 1
            self._missed[box].conclude(there=True)
            phone.wrong_password = phone.unknown = False
            self._expire_in(phone, seconds * LATE_SHARE)
        self._save(phone)

    def refused(self, box: str) -> None:
        """Note a wrong password, which may be why the box's telephone is not registered."""
        phone = self.by_box[box]
        if not (phone.HasField("binding") or phone.wrong_password):
            phone.wrong_password = True
            self._io.log("its telephone could not register: wrong password", "warning", box=box)
            self._save(phone)

    def relay(self, box: str, via: str, route: pb.Callee) -> None:
        """Watch a box by the way that its call came, unless it has a telephone of its own."""
        if box in self.by_box:
            return
        phone = self._relayed.setdefault(box, pb.Phone(box=box, unknown=True))
        if (phone.via, phone.binding) != (via, route) or (phone.silent and via == BY_PBX):
            phone.via = via
            phone.binding.CopyFrom(route)
            self._io.put(_KEY + box, phone.SerializeToString())
            self._io.after(("poll", box), 0, partial(self._poll, phone))

    def ask(self, phone: pb.Phone, then: Callable[[bool | None], object] = lambda _: None) -> None:
        """Send it OPTIONS. If an answer comes, `then` gets whether the telephone is there."""

        def answered(status: int) -> None:
            there = is_there(phone, status)
            if there is not False and self.watched(phone.box) is phone:
                self._missed[phone.box].conclude(there=True)
                if phone.silent or phone.unknown != (there is None):
                    phone.silent, phone.unknown = False, there is None
                    phone.reached |= bool(there)
                    self._save(phone)
            then(there)

        self._legs.poll(phone.binding, answered)

    def lost(self, phone: pb.Phone) -> None:
        if self.watched(phone.box) is not phone:
            return
        if not phone.HasField("binding"):
            self._io.cancel(("expiry", phone.box))  # A failed test ends its time to register.
            self._state(phone.box)
        elif not phone.silent:
            phone.silent = True
            self._save(phone)

    def _watch_trunk(self) -> None:
        """The boxes that stand for the trunk's incoming lines are as sound as the trunk is."""
        plan = self._io.plan.sip
        incoming = plan.incoming if plan and plan.trunk else ()
        for box in [b for b, phone in self._relayed.items() if phone.via == BY_TRUNK]:
            if box not in incoming:
                self._remove(box)
        if plan and (trunk := plan.trunk):
            for box in incoming:
                self.relay(box, BY_TRUNK, route_to(trunk))

    def _forget_untrusted(self) -> None:
        """A PBX that the plan has stopped trusting may answer OPTIONS, but its calls get 401."""
        trusted = self._io.plan.sip.trusted if self._io.plan.sip else ()
        for box, phone in [each for each in self._relayed.items() if each[1].via == BY_PBX]:
            if not any(IPv4Address(phone.binding.host) in network for network in trusted):
                self._remove(box)

    def _poll(self, phone: pb.Phone) -> None:
        io, box = self._io, phone.box
        listing = self._boxes.find(box)
        if phone.via == BY_TRUNK and (listing is None or listing.retired):
            self._remove(box)
            return
        io.after(("poll", box), io.timers.phone_poll, partial(self._poll, phone))
        if phone.HasField("binding") and can_poll(io):
            self._missed[box].count_poll()
            if self._missed[box].lost:
                self.lost(phone)
            self.ask(phone)
        if listing and listing.box.location != phone.location:
            self._save(phone)
        self._state(box)

    def _await(self, phone: pb.Phone) -> None:
        """A telephone that was just added has a while to register before it is a fault."""
        left = phone.added_ms / 1000 + self._io.timers.registration - self._io.wall
        if left > 0 and not phone.reached:
            self._expire_in(phone, min(left, self._io.timers.registration))

    def _expire_in(self, phone: pb.Phone, seconds: float) -> None:
        def expire() -> None:
            self._unbind(phone)
            self._save(phone)

        self._io.after(("expiry", phone.box), seconds, expire)

    def _unbind(self, phone: pb.Phone) -> None:
        address = phone.binding.host, phone.binding.port
        self._addresses[address] -= 1
        if self._addresses[address] <= 0:
            del self._addresses[address]
        phone.reached |= phone.HasField("binding")
        phone.ClearField("binding")
        phone.expires_ms = 0

    def _save(self, phone: pb.Phone) -> None:
        if listing := self._boxes.find(phone.box):
            phone.location = listing.box.location
        self._io.put(_KEY + phone.box, phone.SerializeToString())
        self._state(phone.box)

    def _condition(self, box: str) -> Condition:
        if (phone := self.watched(box)) is None:
            return Condition()
        watch = phone.via or BY_TELEPHONE
        if not phone.HasField("binding"):
            is_new = ("expiry", box) in self._io.schedule
            why = WRONG_PASSWORD if phone.wrong_password else UNREGISTERED
            return Condition() if is_new else Condition(watch, "open", why)
        if phone.silent:
            return Condition(watch, "open")
        return Condition() if phone.unknown else Condition(watch)

    def _state(self, box: str) -> None:
        """State the box's condition when it changes, and to a different or restarted line group."""
        io, listing, condition = self._io, self._boxes.find(box), self._condition(box)
        owner = names.line_group(listing.line_set) if listing and not listing.retired else ""
        before, now = self._stated.get(box), (condition, owner, io.epochs.get(owner, 0))
        if before == now:
            return
        self._stated[box] = now
        if not before or before[0] != condition:
            io.log(f"its telephone {_in_words(condition)}", box=box)
        self.loops.restate(box)

    def _on_change(self, console: str, change: pb.PhoneChange) -> None:
        io, new, box = self._io, change.phone, change.phone.box
        old = self.by_box.get(box)
        if old and old.digest == new.digest:
            old.auto_answer = new.auto_answer
            self._save(old)
        elif self.watched(box) or new.digest:
            self._remove(box)
            if new.digest:
                self.by_box[box], new.added_ms = new, int(io.wall * 1000)
                io.after(("poll", box), io.timers.phone_poll, partial(self._poll, new))
                self._await(new)
                self._save(new)
            self._watch_trunk()
            self.changed = True
        io.acknowledge(console, Done(request=change.request))

    def _remove(self, box: str) -> None:
        if phone := self.by_box.pop(box, None):
            self._unbind(phone)
        if phone or self._relayed.pop(box, None):
            self._missed.pop(box, None)
            self._stated.pop(box, None)
            self._io.put(_KEY + box, None)
            for timer in ("poll", "expiry"):
                self._io.cancel((timer, box))
            self.loops.restate(box)

    def _on_query(self, console: str, query: pb.PhoneQuery) -> None:
        page, end = HistoryPage(request=query.request), query.after + PAGE
        listed = self.listed()
        for phone in islice(listed, query.after, end):
            shown = pb.Phone.FromString(phone.SerializeToString())
            shown.digest = ""
            page.entries.append(shown.SerializeToString())
        page.through = end if end < len(listed) else 0
        self._io.send(console, page)

    def _count(self) -> dict[str, float]:
        reachable = sum(bool(self.reachable(box)) for box in self.by_box)
        return {"reachable": reachable, "unreachable": len(self.by_box) - reachable}


def _in_words(condition: Condition) -> str:
    if condition.fault:
        return "is not registered" if condition.fault_detail else "does not answer"
    return "has not been heard from" if condition == Condition() else "is in service"
