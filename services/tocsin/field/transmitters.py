"""Works out what one site's transmitters and antennas radiate, and what their sensors read."""

from functools import partial

from tocsin.field.faults import HEALTHY_FEEDLINE, HEALTHY_STATION, Feedline, Hardware
from tocsin.plan.model.site import Site
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as radio
from tocsin.wire import testing_pb2 as pb
from tocsin.wire.field_pb2 import Station

MAX_CORRUPT = 8  # Counting any higher would only add traffic on the buses.


class _Transmitter:
    def __init__(self, channel: int, antenna: int) -> None:
        self.channel, self.antenna = channel, antenna
        self.hardware = HEALTHY_STATION
        self.control = False
        self.call = ""
        self.abandoned = False  # Its GETC has fallen silent.
        self.signal = pb.Signal(channel=channel)

    @property
    def keyed(self) -> bool:
        return self.control or bool(self.call)


class Transmitters:
    def __init__(self, io: Io, site: Site) -> None:
        self._io, self._site = io, site
        self._all = {
            n: _Transmitter(n, site.pmu.antenna_of(n) if site.pmu else 1) for n in site.numbers
        }
        self.antennas = range(1, len(site.pmu.antennas) + 1 if site.pmu else 2)
        self.downlinks = air.downlink_channels(site.downlinks)
        self.channels = [*site.numbers, *self.downlinks]
        self._feedlines = dict.fromkeys(self.antennas, HEALTHY_FEEDLINE)
        self._stations = Feed(io, air.stations_topic(site.id))
        # Each instrument has a topic of its own name, so nothing is sent where there is none.
        self._signals = Feed(io, names.tu(site.id)) if site.tu else None
        self._sensors = Feed(io, names.pmu(site.id)) if site.pmu else None

    def flush(self) -> None:
        for feed in (self._stations, self._signals, self._sensors):
            if feed:
                feed.flush()

    def fit_station(self, channel: int, hardware: Hardware) -> None:
        sensed = Station(channel=channel, alarms=hardware.alarms)
        self._stations.set(str(channel), sensed.SerializeToString() if sensed.alarms else None)
        if transmitter := self._all.get(channel):  # A downlink has no transmitter.
            transmitter.hardware = hardware
            self._radiate(transmitter)
            self._sense(transmitter)

    def fit_antenna(self, antenna: int, feedline: Feedline) -> None:
        self._feedlines[antenna] = feedline
        for transmitter in self._all.values():
            self._radiate(transmitter)
        self._sense_antenna(antenna)

    def transmit(self, sent: radio.Transmission) -> None:
        """A GETC drives its transmitter. It restates this at each heartbeat."""
        if transmitter := self._all.get(sent.channel):
            transmitter.abandoned = False
            key = ("transmitter", self._site.id, sent.channel)
            self._io.after(key, self._io.timers.silence, partial(self._abandon, transmitter))
            self._drive(transmitter, sent)

    def announce(self, channel: int, sent: radio.Disposition) -> None:
        """A control channel sends a message."""
        transmitter = self._all.get(channel)
        if transmitter is None:
            return
        transmitter.abandoned = False
        hardware = transmitter.hardware
        if sent.kind == air.TEST and hardware.assignments and self._carries_data(transmitter):
            transmitter.signal.assignment = sent.call
        elif hardware.high_speed:
            return
        self._count_message(transmitter)
        self._radiate(transmitter)

    def audible(self, channel: int) -> bool:
        """Say whether a radio can use what this channel's transmitter sends."""
        transmitter = self._all.get(channel)
        if transmitter is None or transmitter.abandoned:
            return False
        assigns = transmitter.hardware.assignments or not transmitter.control
        return assigns and self._carries_data(transmitter)

    def _abandon(self, transmitter: _Transmitter) -> None:
        transmitter.abandoned = True
        self._drive(transmitter, radio.Transmission())

    def _drive(self, transmitter: _Transmitter, sent: radio.Transmission) -> None:
        ended = transmitter.call if transmitter.call != sent.call.id else ""
        if (transmitter.control, transmitter.call) != (sent.control, sent.call.id):
            transmitter.control, transmitter.call = sent.control, sent.call.id
            self._sense(transmitter)
        if not self._signals:
            return
        hardware, burst = transmitter.hardware, transmitter.signal.burst
        if self._radiates(transmitter):
            if sent.call.kind == air.TEST:
                burst.call, burst.framing, burst.drop = sent.call.id, hardware.framing, False
                burst.high_speed = hardware.framing and hardware.high_speed
                burst.low_speed = hardware.framing and hardware.low_speed
            elif ended and ended == burst.call:
                # A GETC signs a call off as it unkeys. One that has died cannot.
                burst.drop = hardware.framing and hardware.drops and not transmitter.abandoned
        self._count_message(transmitter)
        self._radiate(transmitter)

    def _radiates(self, transmitter: _Transmitter) -> bool:
        hardware, feedline = transmitter.hardware, self._feedlines[transmitter.antenna]
        return hardware.on_frequency and hardware.watts > 0 and feedline.reflects < 1

    def _carries_data(self, transmitter: _Transmitter) -> bool:
        hardware = transmitter.hardware
        return hardware.framing and hardware.high_speed and self._radiates(transmitter)

    def _count_message(self, transmitter: _Transmitter) -> None:
        signal = transmitter.signal
        garbled = transmitter.control and not transmitter.hardware.high_speed
        signal.corrupt = min(signal.corrupt + 1, MAX_CORRUPT) if garbled else 0

    def _radiate(self, transmitter: _Transmitter) -> None:
        if self._signals:
            signal = transmitter.signal
            signal.carrier = transmitter.control and self._radiates(transmitter)
            signal.framing = signal.carrier and transmitter.hardware.framing
            heard = signal.carrier or signal.burst.call
            self._signals.set(str(signal.channel), signal.SerializeToString() if heard else None)

    def _sense(self, transmitter: _Transmitter) -> None:
        if self._sensors:
            channel, watts = transmitter.channel, transmitter.hardware.watts
            sensor = pb.Sensor(channel=channel, forward_watts=watts, call=transmitter.call)
            body = sensor.SerializeToString() if transmitter.keyed else None
            self._sensors.set(f"channel/{channel}", body)
            self._sense_antenna(transmitter.antenna)

    def _sense_antenna(self, antenna: int) -> None:
        if self._sensors:
            feedline = self._feedlines[antenna]
            keyed = [each for each in self._all.values() if each.keyed and each.antenna == antenna]
            forward = sum(each.hardware.watts for each in keyed) * feedline.passes
            sensor = pb.Sensor(
                antenna=antenna, forward_watts=forward, reflected_watts=forward * feedline.reflects
            )
            self._sensors.set(f"antenna/{antenna}", sensor.SerializeToString() if keyed else None)
