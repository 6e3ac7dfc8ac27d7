"""Records that their taker could not take. Each is kept, so that those behind it can arrive."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from google.protobuf.message import Message
from google.protobuf.text_format import MessageToString

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import Writes, under
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, Record
from tocsin.wording import counted

SET_ASIDE = "set-aside/"  # Their keys in the taker's state begin so.
ALARM = "record_set_aside"
MAX_RECORDS = 1000  # Any more stay in their senders' outboxes.
MAX_LOGGED_CHARS = 2000


@contextmanager
def _all_or_nothing(io: Io) -> Iterator[None]:
    """Whatever the block stores or sends is dropped if it raises."""
    writes, io.writes = io.writes, Writes()
    sent = [(each, len(each)) for each in (io.outgoing, io.signals, io.acknowledgements)]
    try:
        yield
    except Exception:
        for messages, length in sent:
            while len(messages) > length:
                messages.pop()
        raise
    else:
        writes.add(io.writes)
    finally:
        io.writes = writes


class SetAside:
    def __init__(self, io: Io, on_error: Callable[[Exception], object]) -> None:
        self._io, self._on_error = io, on_error
        self._causes: dict[str, str] = {}

    def start(self, state: Mapping[str, bytes]) -> None:
        """Each is tried again at every start, which may be that of a mended release or plan."""
        for name, body in under(SET_ASIDE, state).items():
            record = Record.FromString(body)
            if taker := self._io.takers.get(record.type):
                self.take(record, taker[0].FromString(record.body))
                if name not in self._causes:
                    self._io.put(SET_ASIDE + name, None)
                    self._io.log("took a record that had been set aside", record=record.id)

    def take(self, record: Record, body: Message) -> bool:
        """Give a record to its taker, and say whether it is now ours, taken or set aside."""
        io, name = self._io, f"{record.type}/{record.id}"
        if name in self._causes:
            return True
        try:
            with _all_or_nothing(io):
                io.takers[record.type][1](record.id, body)
        except Exception as error:
            if len(self._causes) >= MAX_RECORDS:
                return False
            self._causes[name] = f"{body.DESCRIPTOR.name} {record.id} ({type(error).__name__})"
            io.put(SET_ASIDE + name, record.SerializeToString())
            shown = MessageToString(body, as_one_line=True)[:MAX_LOGGED_CHARS]
            io.log(f"set a record aside: {error!r}", "error", record=record.id, content=shown)
            self._show()
            self._on_error(error)
        return True

    def _show(self) -> None:
        io, causes = self._io, self._causes
        text = (
            f"{io.name} could not take {counted(len(causes), 'record', 'records')}, and keeps "
            f"what it set aside. The first is {next(iter(causes.values()))}. Its log shows each, "
            "and it tries them again when it is restarted"
        )
        io.set_alarm(ALARM, io.name, SEVERITY_MAJOR, text, reword=True)
