"""The plan's `[sip]`: real telephones, a PBX and the trunk."""

from ipaddress import IPv4Interface, IPv4Network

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


def _floating(address: str) -> IPv4Interface:
    example = 'such as "10.0.0.10/24"'
    try:
        found = IPv4Interface(address)
    except ValueError:
        raise ValueError(
            f"must be an IPv4 address and its prefix length, {example}, not {quoted(address)}"
        ) from None
    ip, network = found.ip, found.network
    if "/" not in address:
        raise ValueError(f"must end in its network's prefix length, {example}")
    ends = (network.network_address, network.broadcast_address) if network.prefixlen < 31 else ()
    if ip.is_unspecified or ip.is_multicast or ip.is_reserved or ip in ends:
        raise ValueError(f"must be an address that a machine can have, and {ip} is not")
    return found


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
    floating: IPv4Interface | None = key(
        text().then(_floating, "IPv4 address with its prefix length"), default=None
    )
    """On several machines, SIP and RTP listen on this address, which keepalived moves to wherever
    `sip` runs. Without it they listen on that machine's own address."""
    floating_check_port: int = key(PORT, default=5059)
    """With `floating`, keepalived asks this TCP port of its own machine whether `sip` is there."""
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
    def floating_reached_at(self) -> str:
        """Telephones call this address if there is a floating one, and otherwise it is empty."""
        return self.address or str(self.floating.ip) if self.floating else ""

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
