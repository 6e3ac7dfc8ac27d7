"""The settings that an SDP offer and its answer have agreed for one RTP stream."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from tocsin.voice.audio.samples import PCMA, PCMU
from tocsin.wire.audio import FRAME_SAMPLES
from tocsin.wire.voice_pb2 import AgreedStream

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

    def stored(self) -> AgreedStream:
        fields = self._asdict()
        host, port = fields.pop("address")
        fields.update(laws=dict(self.laws), events=sorted(self.events), named=sorted(self.named))
        return AgreedStream(host=host, port=port, **fields)

    @classmethod
    def from_stored(cls, stored: AgreedStream) -> "StreamSettings":
        return cls(
            address=(stored.host, stored.port),
            payload_type=stored.payload_type,
            dtmf_type=stored.dtmf_type if stored.HasField("dtmf_type") else None,
            listens=stored.listens,
            speaks=stored.speaks,
            laws=dict(stored.laws),
            events=frozenset(stored.events),
            named=frozenset(stored.named),
            line=stored.line,
            packet_samples=stored.packet_samples,
        )
