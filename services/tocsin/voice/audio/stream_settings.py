"""The settings that an SDP offer and its answer have agreed for one RTP stream."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from tocsin.voice.audio.samples import PCMA, PCMU
from tocsin.wire.audio import FRAME_SAMPLES

Address = tuple[str, int]

NO_HOST = "0.0.0.0"  # This stands in when the SDP has no address that we can use.


class StreamSettings(NamedTuple):
    address: Address
    payload_type: int  # We send speech with this type.
    dtmf_type: int | None  # We send keys with this type.
    listens: bool  # The telephone has not put us on hold.
    speaks: bool = True
    laws: Mapping[int, int] = MappingProxyType({PCMU: PCMU, PCMA: PCMA})  # Each type has a law.
    events: frozenset[int] = frozenset()  # We also hear keys in these types.
    named: frozenset[int] = frozenset()  # These types have a meaning in this call.
    line: int = 0  # This is the index of its m= line.
    packet_samples: int = FRAME_SAMPLES  # We send packets of this length.

    @property
    def law(self) -> int:
        return self.laws[self.payload_type]
