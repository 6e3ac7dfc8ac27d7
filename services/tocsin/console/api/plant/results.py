"""The results of a test frame's tests, as the API shows them."""

from typing import NotRequired, TypedDict, cast

from tocsin.console.api.history import read_pages
from tocsin.console.api.times import moment
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.schemas import Time
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import LINE


class ReadingJson(TypedDict):
    loop_ohms: int | None
    insulation_ohms: int | None
    end_of_line: NotRequired[bool]
    handset: NotRequired[bool | None]
    tone: NotRequired[bool | None]
    through_pbx: NotRequired[bool]


class TestResultJson(TypedDict):
    test: str
    subject: str | None
    result: str
    cause: str | None
    at: Time | None
    last_good: Time | None
    reading: ReadingJson | None
    stale: NotRequired[bool]


class LastResults:
    """Keeps each test frame's results as they were last read, to show while the frame is down."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._known: dict[str, list[bytes]] = {}

    async def of(self, line_set: str) -> tuple[list[pb.TestResult], bool]:
        """Returns a line set's results, and whether they are stale."""
        stale = False
        try:
            owner = names.test_frame(line_set)
            self._known[line_set] = await read_pages(self._gateway, owner, pb.PlantQuery())
        except ApiError:
            stale = True
        pieces = tables.pieces(self._known.get(line_set, ()))
        return [pb.TestResult.FromString(body) async for piece in pieces for body in piece], stale


def result_json(result: pb.TestResult) -> TestResultJson:
    test, _, subject = result.target.partition("/")
    return {
        "test": test,
        "subject": subject or None,
        "result": result.result,
        "cause": result.cause or None,
        "at": moment(result.at_ms),
        "last_good": moment(result.good_ms),
        "reading": reading_json(result),
    }


def reading_json(result: pb.TestResult, with_tone: bool = True) -> ReadingJson | None:
    if not result.HasField("reading"):
        return None
    read = result.reading
    ohms = (None, None) if read.network else (read.loop_ohms, read.insulation_ohms)
    shown: dict[str, object] = {"loop_ohms": ohms[0], "insulation_ohms": ohms[1]}
    if result.target.startswith(LINE):
        shown |= {"end_of_line": read.end_of_line, "handset": read.handset}
        shown |= {"tone": read.tone} if with_tone else {}
        shown |= {name: None for name in read.unmeasured if name in shown}
        shown |= {"through_pbx": read.through_pbx} if read.network else {}
    return cast(ReadingJson, shown)
