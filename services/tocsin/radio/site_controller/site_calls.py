"""A site places some calls by itself: Morse code ids, scrambled data and regroupings."""

from collections.abc import Mapping

from tocsin.clients.radio_database import Replica
from tocsin.radio.trunking.trunker import Trunker
from tocsin.runtime.core import Io
from tocsin.runtime.support.chance import seeded_random
from tocsin.wire import air

_KEY = "morse"


class SiteCalls:
    def __init__(self, io: Io, database: Replica) -> None:
        self._io, self._database, self._random = io, database, seeded_random(io)
        self._identified = self._scrambled = 0.0
        self._regroupings: dict[int, bytes] = {}  # These were last announced.

    def start(self, state: Mapping[str, bytes]) -> None:
        """The Morse code id is due by the clock, so a restart must not delay it."""
        io = self._io
        if _KEY not in state:
            self._note_id()
        self._identified = min(io.now, io.now - io.wall + float(state.get(_KEY, io.wall)))
        regroupings = self._database.regroupings.items()
        self._regroupings = {n: each.SerializeToString() for n, each in regroupings}

    def place(self, trunker: Trunker) -> None:
        """The core calls this at each poll. A call whose channel is taken waits for the next."""
        io, timers, table = self._io, self._database.timers, trunker.table
        working = [n for n in table.fit() if n != table.control]
        due = timers.morse_interval and io.now - self._identified >= timers.morse_interval
        if due and working and trunker.key_up(air.MORSE, timers.morse_length, working[0]):
            io.log(f"sending the Morse code id on channel {working[0]}")
            self._note_id()
        due = timers.scramble_interval and io.now - self._scrambled >= timers.scramble_interval
        channel = self._random.choice(working) if due and working else 0
        if channel and trunker.key_up(air.SCRAMBLE, timers.burst, channel):
            self._scrambled = io.now
        announced, self._regroupings = self._regroupings, {}
        for number, regrouping in self._database.regroupings.items():
            self._regroupings[number] = regrouping.SerializeToString()
            if announced.get(number) != self._regroupings[number]:
                trunker.key_up(air.REGROUPING, timers.burst, callee=regrouping.group)

    def _note_id(self) -> None:
        self._identified = self._io.now
        self._io.put(_KEY, b"%d" % self._io.wall)
