"""The plan's `[sip]`: real telephones, a PBX and the trunk."""

from ipaddress import IPv4Network

from tocsin.importers.cells.box_id import box_id
from tocsin.plan.keys.declaration import key, section
from tocsin.plan.keys.text import HOST, IPV4, PHONE_NUMBER
from tocsin.plan.keys.values import (
    FLAG,
    list_of,
    matching,
    one_or_more,
    positive,
    table,
    text,
    whole,
)
from tocsin.wording import quoted

SIP_PORT = 5060


PORT = whole(1, 65_535)


def _network(address: str) -> IPv4Network:
    try:
        network = IPv4Network(address, strict=False)
    except ValueError:
        raise ValueError(f"must be an IPv4 address or network, not {quoted(address)}") from None
    if network.prefixlen < 8:
        raise ValueError("must be narrower than that, or anyone could call as any box")
    return network


_BOXES = one_or_more(matching(r".{1,40}", "a box's id").then(box_id))


@section
class Trunk:
    host: str = key(HOST)
    """Outside calls go to this PBX or carrier."""
    port: int = key(PORT, default=SIP_PORT)
    """The far end listens on this port."""
    user: str = key(PHONE_NUMBER, default="tocsin")
    """Tocsin answers the trunk's challenges as this user."""
    password: str = key(
        matching(r"[ -~]{0,200}", "text in ASCII, in quotes"), default="", secret=True
    )
    """Tocsin answers the trunk's challenges with this password."""


@section
class Telephony:
    listen: str = key(IPV4, default="127.0.0.1")
    """SIP and RTP listen on this address."""
    port: int | None = key(PORT, default=None, left_out=str(SIP_PORT))
    """SIP listens on this UDP port. Without the key, `tocsin up` takes another if the default is in
    use, but the port does not move once a telephone, PBX or trunk knows it."""
    address: str = key(IPV4, default="", left_out="as `listen`")
    """Telephones reach Tocsin at this address, where that differs from `listen`: behind NAT, or
    with `listen = "0.0.0.0"`."""
    rtp_ports: tuple[int, int] = key(list_of(PORT, 2, 2), default=(20_000, 20_299))
    """These are the first and the last port for speech. Each telephone that is talking or being
    rung takes an even one. A fifth of those, up to 50, are kept for calls for help."""
    trusted: tuple[IPv4Network, ...] = key(
        one_or_more(text().then(_network, "IPv4 address or network, no wider than /8")), default=()
    )
    """A PBX at one of these addresses needs no password, and names the box that is calling."""
    police: str = key(PHONE_NUMBER, default="police")
    """A call to this number is for the police."""
    fallback: str = key(PHONE_NUMBER, default="")
    """A call that no line group confirms within `sip_confirm` goes to this number on the trunk."""
    trunk: Trunk | None = key(table(Trunk), default=None)
    """Outside calls go over this trunk. Tocsin does not register with it, so the far end must know
    Tocsin's address."""
    incoming: tuple[str, ...] = key(_BOXES, default=())
    """These boxes stand for the trunk's incoming lines. With all in use, a caller gets busy."""
    keyed: frozenset[str] = key(_BOXES.then(frozenset), default=frozenset())
    """These boxes may call out on the trunk, to the numbers in `exchange`."""
    exchange: tuple[str, ...] = key(
        one_or_more(matching(r"[0-9x*#]{1,20}", "digits, with x for any")), default=()
    )
    """A `keyed` box may dial these numbers. Any other number rings the switchboard."""
    record: bool = key(FLAG, default=True)
    """The `recorder` service runs, and records calls."""
    keep_days: float = key(positive(36_500, "days"), default=90)
    """Recordings older than this are deleted."""
    keep_megabytes: float = key(positive(10**8, "MB"), default=5000)
    """The oldest recordings are deleted once all of them take more than this."""

    @property
    def ports_to_spare(self) -> int:
        """Other services may use this many ports. The rest are kept for calls for help."""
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
