"""A plan's alert groups, fire line, sirens and stations: plain values, which cores may hold."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from tocsin.plan.model.site import Site


@dataclass(frozen=True, slots=True)
class Member:
    name: str
    sip: str = field(default="", repr=False)
    notify: tuple[str, ...] = field(default=(), repr=False)
    on_duty: bool = True


@dataclass(frozen=True, slots=True)
class Schedule:
    weekday: int | None  # 0 is Monday; None is every day
    hour: int
    minute: int


@dataclass(frozen=True, slots=True)
class AlertGroup:
    name: str
    code: str = ""
    members: tuple[Member, ...] = ()
    needed: int = 0
    escalate_to: str = ""
    radio_group: int = 0
    stations: tuple[str, ...] = ()
    test: Schedule | None = None


@dataclass(frozen=True, slots=True)
class FireLineSettings:
    number: str = ""
    representatives: tuple[Member, ...] = ()
    cadence: str = "<urn:alert:priority:high>;info=Bellcore-dr2"
    roll_over: float = 0  # seconds; 0 for never
    preset: float = 0
    codes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # blasts, by digit


@dataclass(frozen=True, slots=True)
class Siren:
    """With neither a URL nor a relay, it is simulated."""

    name: str
    url: str = field(default="", repr=False)
    site: int = 0
    relay: int = 0
    input: int = 0  # of the same ACU: active while it sounds


@dataclass(frozen=True, slots=True)
class FireStation:
    name: str
    sip: str = field(default="", repr=False)
    answer_verifies: bool = False


@dataclass(frozen=True, slots=True)
class Alerting:
    groups: Mapping[str, AlertGroup] = field(default_factory=dict)
    control_lines: Mapping[str, str] = field(default_factory=dict)  # "regular" and "alternate"
    monitor: str = ""
    end_code: str = "00"
    call_back: str = ""
    link: str = ""
    radio_unit: int = 0
    fire_line: FireLineSettings | None = None
    sirens: tuple[Siren, ...] = ()
    stations: tuple[FireStation, ...] = ()

    def calls_at_once(self, ports_to_spare: int, sites: Iterable[Site]) -> int:
        """To members. Up to half are left: one for each speaker and each interconnect line."""
        kept = sum(bool(station.sip) for station in self.stations)
        kept += sum(len(site.interconnect.lines) for site in sites if site.interconnect)
        return ports_to_spare - min(kept, ports_to_spare // 2)

    def addresses(self) -> Iterator[str]:
        """Every telephone that it names."""
        people = [member for group in self.groups.values() for member in group.members]
        people += self.fire_line.representatives if self.fire_line else ()
        ours = *self.control_lines.values(), self.monitor, *(each.sip for each in self.stations)
        return filter(None, (*ours, *(each.sip for each in people)))
