"""The PMU measures each keyed transmitter's power and each antenna's standing wave ratio (SWR)."""

import math
from collections.abc import Iterable, Mapping

from tocsin.plan.limits import MAX_SWR, PMU_MODELS
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.service import Loss, Service
from tocsin.wire import air, names
from tocsin.wire import testing_pb2 as pb


def swr(forward_watts: float, reflected_watts: float) -> float:
    """Returns the ratio, up to the end of the meter's scale, or 0 if there is no power."""
    if forward_watts <= 0:
        return 0
    reflection = math.sqrt(max(reflected_watts, 0) / forward_watts)
    return min((1 + reflection) / (1 - reflection), MAX_SWR) if reflection < 1 else MAX_SWR


class PowerMonitor(Core):
    """It keeps each sensor's last measurement, so an alarm stands until a good one comes."""

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        fitted = io.plan.site(io.place).pmu
        assert fitted, "a PMU runs only where the plan has one"
        self._model = fitted.model
        self._controller = names.site_controller(io.place)
        self._poll = pb.PmuPoll()
        self._channels: dict[int, pb.Sensor] = {}
        self._antennas: dict[int, pb.Sensor] = {}
        self._measured_ms: dict[tuple[int, int], int] = {}  # The key is channel and antenna.
        self._due = True
        self._panel = Feed(io, air.PANEL_TOPIC)
        self._sensors = View(io, names.FIELD, pb.Sensor, self._on_sensor, io.name)
        io.on(pb.PmuPoll, self._on_poll)
        self._declare_metrics()

    def start(self, state: Mapping[str, bytes]) -> None:
        self.io.every("panel", self.io.timers.heartbeat, self._show)

    @property
    def _deaf(self) -> bool:
        return not self.io.plan.simulate or self.io.is_down(names.FIELD)

    def flush(self) -> None:
        if self._due:
            self._due = False
            self.io.send(self._controller, self._show())
        self._panel.flush()

    def _on_poll(self, _: str, poll: pb.PmuPoll) -> None:
        self._poll, self._due = poll, True

    def _on_sensor(self, _: pb.Sensor | None, new: pb.Sensor | None) -> None:
        if new is None:
            return  # The transmitter has unkeyed, so its lack of power is no fault.
        number, poll = new.channel or new.antenna, self._poll
        last, limits = (
            (self._channels, poll.channels) if new.channel else (self._antennas, poll.antennas)
        )
        before = self._read(number, last[number], limits).alarms if number in last else []
        last[number] = new
        self._date(new)
        after = self._read(number, new, limits).alarms
        if before != after:
            self.io.log(
                f"{'channel' if new.channel else 'antenna'} {number} measured "
                f"{', '.join(after) or 'within its limits'}",
                forward_watts=new.forward_watts,
                reflected_watts=new.reflected_watts,
            )
        # Only a changed alarm or a test call is reported at once. The rest waits for a poll.
        self._due |= before != after or bool(new.call and new.call == poll.test.call)

    def _date(self, sensor: pb.Sensor) -> None:
        """A reading is dated by the last message from the sensor's hardware."""
        heard_at = self.io.wall - self.io.silent_for(names.FIELD)
        self._measured_ms[sensor.channel, sensor.antenna] = round(heard_at * 1000)

    def _read(
        self, number: int, sensor: pb.Sensor, limits: Iterable[pb.PowerLimits]
    ) -> pb.PowerReading:
        watts = sensor.forward_watts
        reading = pb.PowerReading(
            number=number, forward_watts=watts, reflected_watts=sensor.reflected_watts
        )
        reading.at_ms = self._measured_ms[sensor.channel, sensor.antenna]
        if sensor.antenna:
            reading.swr = swr(watts, sensor.reflected_watts)
        if limit := next((each for each in limits if each.number == number), None):
            capped = PMU_MODELS[self._model].high_watts and limit.HasField("high_watts")
            broken = {
                "low_power": watts < limit.low_watts,
                "high_power": capped and watts > limit.high_watts,
                "high_swr": round(reading.swr, 2) > limit.swr,
            }
            reading.alarms.extend(alarm for alarm, stands in broken.items() if stands)
        return reading

    def _show(self) -> pb.PmuStatus:
        poll = self._poll
        for keyed in self._sensors.items.values():
            self._date(keyed)
        status = pb.PmuStatus(
            model=self._model,
            deaf=self._deaf,
            channels=[self._read(*each, poll.channels) for each in sorted(self._channels.items())],
            antennas=[self._read(*each, poll.antennas) for each in sorted(self._antennas.items())],
        )
        self._panel.set(air.PANEL_ITEM, status.SerializeToString())
        status.cycle = poll.cycle
        if (tested := self._channels.get(poll.test.channel)) and tested.call == poll.test.call:
            status.measured = tested.call
        return status

    def _declare_metrics(self) -> None:
        channels, antennas, gauges = self._channels, self._antennas, self.io.metrics.gauges
        self.io.metrics.gauge(
            "tocsin_pmu_measuring", "1 while it has its sensors", lambda: not self._deaf
        )
        gauges(
            "tocsin_transmitter_watts",
            "A transmitter's output when it was last keyed",
            "channel",
            lambda: {str(n): s.forward_watts for n, s in channels.items() if not self._deaf},
        )
        gauges(
            "tocsin_antenna_swr",
            "An antenna's standing wave ratio when it was last driven",
            "antenna",
            lambda: {
                str(n): ratio
                for n, s in antennas.items()
                if not self._deaf and (ratio := swr(s.forward_watts, s.reflected_watts))
            },
        )


SERVICE = Service(
    kind="pmu",
    core=PowerMonitor,
    purpose="The Power Monitor Unit measures transmitters and antennas.",
    loss=Loss("Transmitters' power and antennas are not measured."),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites if site.pmu],
    where="at each site that has one",
    sends=(pb.PmuStatus,),
    at_site=True,
    order=12,
)
