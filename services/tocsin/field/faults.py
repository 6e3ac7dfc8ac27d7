"""Says what each fault does to a station or an antenna. Other services must detect the effect."""

from dataclasses import dataclass

RATED_WATTS = 100.0
PA_ALARM_WATTS = 25.0  # Below this power a station's own sensor trips.


@dataclass(frozen=True, slots=True)
class Hardware:
    """This describes one base station. The defaults are those of a healthy one."""

    senses: str = ""  # This alarm line to its GETC is active.
    watts: float = RATED_WATTS
    on_frequency: bool = True
    framing: bool = True
    high_speed: bool = True
    low_speed: bool = True
    assignments: bool = True
    drops: bool = True

    @property
    def alarms(self) -> list[str]:
        lines = [self.senses] if self.senses else []
        return [*lines, "pa"] if self.watts < PA_ALARM_WATTS else lines


@dataclass(frozen=True, slots=True)
class Feedline:
    """This describes the combiner, the cable and the antenna together."""

    passes: float = 0.4  # This share of each transmitter's power reaches the antenna.
    reflects: float = 0.01  # This share of that power comes back.


STATION_FAULTS = {
    "carrier": Hardware(senses="carrier"),
    "phone_line": Hardware(senses="phone_line"),
    "aux": Hardware(senses="aux"),
    "frame_sync": Hardware(senses="frame_sync"),
    "voter": Hardware(senses="voter"),
    "turbo": Hardware(senses="turbo"),
    "synth": Hardware(senses="synth", on_frequency=False),
    "pa": Hardware(watts=0),
    "low_power": Hardware(watts=1),
    "high_power": Hardware(watts=150),
    "off_frequency": Hardware(on_frequency=False),
    "no_modulation": Hardware(framing=False),
    "garbled": Hardware(high_speed=False),
    "no_assignment": Hardware(assignments=False),
    "no_low_speed": Hardware(low_speed=False),
    "no_drop": Hardware(drops=False),
}

ANTENNA_FAULTS = {
    "mismatch": Feedline(reflects=0.25),
    "open": Feedline(reflects=1),
    "lossy": Feedline(passes=0.01),
}

HEALTHY_STATION, HEALTHY_FEEDLINE = Hardware(), Feedline()
