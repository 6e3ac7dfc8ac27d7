"""The plan's `[sip]`, as the services see it."""

from dataclasses import dataclass, field
from ipaddress import IPv4Network

SIP_PORT = 5060


@dataclass(frozen=True, slots=True)
class Trunk:
    host: str
    port: int = SIP_PORT
    user: str = "tocsin"
    password: str = field(default="", repr=False)


@dataclass(frozen=True, slots=True)
class Telephony:
    listen: str = "127.0.0.1"
    port: int | None = None  # None: 5060, or under `up` another if that is taken
    address: str = ""  # as telephones reach it; by default where it listens
    rtp_ports: tuple[int, int] = (20_000, 20_299)
    trusted: tuple[IPv4Network, ...] = ()
    police: str = "police"
    fallback: str = ""
    trunk: Trunk | None = None
    incoming: tuple[str, ...] = ()  # boxes that stand for the trunk's incoming lines
    keyed: frozenset[str] = frozenset()
    exchange: tuple[str, ...] = ()  # what a keyed box may dial, with x for any digit
    record: bool = True
    keep_days: float = 90
    keep_megabytes: float = 5000

    @property
    def ports_to_spare(self) -> int:
        """For calls that other services place. The rest are kept for calls for help."""
        ports = (self.rtp_ports[1] - self.rtp_ports[0] + 1) // 2
        return max(ports - min(ports // 5, 50), 1)

    def in_exchange(self, number: str) -> bool:
        return any(
            len(pattern) == len(number)
            and all(
                p == n or (p == "x" and n in "0123456789")
                for p, n in zip(pattern, number, strict=True)
            )
            for pattern in self.exchange
        )
