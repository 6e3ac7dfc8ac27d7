"""Where each machine's member of etcd listens, and what the machines tell each other about it."""

import enum
from dataclasses import dataclass
from typing import NamedTuple, Self
from urllib.parse import urlsplit

PORTS = 3  # For etcd's clients, for its peers, and for the member's report, in that order.
PROTOCOL = 1  # A later release may add fields to a report without raising this.


class EtcdMember(NamedTuple):
    name: str
    address: str
    port: int  # This is the first of its ports.

    @classmethod
    def at(cls, peer_url: str, name: str = "") -> Self:
        """A member that etcd lists, which our own plan may not."""
        url = urlsplit(peer_url)
        return cls(name or url.netloc, url.hostname or "", (url.port or 1) - 1)

    @property
    def client_url(self) -> str:
        return f"https://{self.address}:{self.port}"

    @property
    def peer_url(self) -> str:
        """Members are told apart by this, so a machine that is only renamed keeps its place."""
        return f"https://{self.address}:{self.port + 1}"

    @property
    def report_url(self) -> str:
        return f"https://{self.address}:{self.port + 2}"


class ListedMember(NamedTuple):
    """A row of etcd's own list of members."""

    id: int
    peer_url: str
    learner: bool = False
    announced: bool = True  # It has run, and told the others its name.


class Holding(enum.StrEnum):
    """What a machine's disk holds of etcd."""

    NOTHING = enum.auto()
    FOUNDING = enum.auto()  # It began a new cluster, and has not yet seen that get a majority.
    MEMBER = enum.auto()
    MOVED = enum.auto()  # It was a member at another address or port, so it cannot run here.


@dataclass(frozen=True)
class MemberReport:
    """A machine gives this whether or not its etcd is running."""

    planned: tuple[str, ...]  # These are the peer URLs of the machines in its plan.
    holding: Holding = Holding.NOTHING
    nonce: str = ""  # It is random, and is lost with the disk.
    voters: int = 0  # The cluster had so many when it last looked.
    running: bool = False
    votes: bool = False  # It is a voting member, in touch with a majority.
    bloated: bool = False  # It wants a turn to defragment.
    protocol: int = PROTOCOL
