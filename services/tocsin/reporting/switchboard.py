"""One copy of a headquarters' switchboard: a lamp for each call, and its positions' keys.

The two copies are a line's two appearances. Either passes a key to the line group, where the
first answer wins.
"""

from collections import Counter
from collections.abc import Iterator

from tocsin.clients.lifts import LiftView
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import View
from tocsin.runtime.service import Loss, Service
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import RINGING, SIGNALS, lamps_topic, line_set_of

MAX_BOARD_LAMPS = 2000  # One reply has at most this many lamps.


class Switchboard(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._lifts = LiftView(io)
        self._views = {
            lines.name: View(
                io, names.line_group(lines.name), pb.Lamp, self._on_lamp, lamps_topic(io.place)
            )
            for lines in io.plan.line_sets
            if any(hq.name == io.place for hq in io.plan.boards(lines))
        }
        self._keys = io.metrics.counter("tocsin_switchboard_keys_total", "Keys passed to an owner")
        io.on(pb.Key, self._on_key)
        io.on(pb.KeyResult, self._on_result)
        io.on(pb.BoardQuery, self._on_board_query)
        io.metrics.gauges("tocsin_switchboard_lamps", "Lit lamps, by signal", "signal", self._count)

    def _on_lamp(self, _: pb.Lamp | None, new: pb.Lamp | None) -> None:
        if new:
            self._lifts.taken(new.box)

    def _on_key(self, console: str, key: pb.Key) -> None:
        view = self._views.get(line_set_of(key.call))
        board = self.io.plan.positions.get(key.position)
        if view is None or board is None or board.name != self.io.place:
            self.io.send(console, pb.KeyResult(request=key.request, refusal=pb.REFUSAL_WRONG_BOARD))
            return
        key.console = console
        self._keys.inc()
        self.io.send(view.owner, key)

    def _on_result(self, _: str, result: pb.KeyResult) -> None:
        if names.VALID.fullmatch(result.console):
            self.io.send(result.console, result)

    def _on_board_query(self, console: str, query: pb.BoardQuery) -> None:
        lamps = sorted(self._lamps(), key=lambda lamp: lamp.seized_at_us)
        buzzer = any(lamp.signal == SIGNALS[RINGING] for lamp in lamps)
        board = pb.Board(request=query.request, buzzer=buzzer, lamps=lamps[:MAX_BOARD_LAMPS])
        self.io.send(console, board)

    def _lamps(self) -> Iterator[pb.Lamp]:
        for view in self._views.values():
            for lamp in view.items.values():
                lamp.stale = view.stale
                yield lamp
        for lift in self._lifts:
            lit, loop = self._views.get(line_set_of(lift.id)), lift.loop
            if lit and self.io.place in lift.appearances and loop.box not in lit.items:
                yield pb.Lamp(
                    call=lift.id,
                    box=loop.box,
                    signal=SIGNALS[RINGING],
                    disconnect=not loop.off_hook,
                    stale=lit.stale,
                    seized_at_us=loop.lifted_ms * 1000,
                    unconfirmed=True,
                )

    def _count(self) -> dict[str, float]:
        counts = Counter(lamp.signal for lamp in self._lamps())
        return {signal: counts[signal] for signal in SIGNALS.values()}


SERVICE = Service(
    kind="switchboard",
    core=Switchboard,
    purpose="Lights the call lamps, and passes on the dispatchers' keys.",
    loss=Loss("The other copy serves alone.", "Bring it back. Put off any work on the other copy."),
    loss_of_both=Loss(
        "Calls ring at its headquarters, and nobody can answer them.",
        "Read the ringing boxes off the console and send a crew to each. Bring back either copy.",
        critical=True,
    ),
    group="Headquarters",
    places=lambda plan: [headquarters.name for headquarters in plan.headquarters],
    where="at each headquarters",
    sends=(pb.Key, pb.KeyResult, pb.Board),
    from_console=(pb.Key, pb.BoardQuery),
    order=5,
)
