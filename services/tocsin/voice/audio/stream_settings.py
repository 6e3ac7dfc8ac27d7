"""What an offer and its answer have settled for one RTP stream."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from tocsin.voice.audio.samples import PCMA, PCMU
from tocsin.wire.audio import FRAME_SAMPLES

Address = tuple[str, int]

NO_HOST = "0.0.0.0"  # its SDP has no address that we can use


class StreamSettings(NamedTuple):
    address: Address
    payload_type: int  # that we send speech with
    dtmf_type: int | None  # that we send keys with
    listens: bool  # it has not put us on hold
    speaks: bool = True
    laws: Mapping[int, int] = MappingProxyType({PCMU: PCMU, PCMA: PCMA})  # by the types we hear
    events: frozenset[int] = frozenset()  # types that we hear keys in, besides `dtmf_type`
    named: frozenset[int] = frozenset()  # every type that has a meaning in this call
    line: int = 0  # which m= line it is
    packet_samples: int = FRAME_SAMPLES  # that we send

    @property
    def law(self) -> int:
        return self.laws[self.payload_type]
