"""Reading a long list from its owner, which answers with one page at a time."""

from tocsin.console.http.errors import bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.wire.plant_pb2 import PlantQuery
from tocsin.wire.voice_pb2 import PhoneQuery

MAX_PAGES = 500


async def read_pages(gateway: Gateway, owner: str, query: PlantQuery | PhoneQuery) -> list[bytes]:
    entries: list[bytes] = []
    for _ in range(MAX_PAGES):
        page = await gateway.ask([owner], query)
        entries += page.entries
        if not page.through:
            return entries
        query.after = page.through
    raise bad_request("that covers too much; narrow it with from")
