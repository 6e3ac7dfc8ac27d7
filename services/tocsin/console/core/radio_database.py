"""The console's copy of the radio database. It holds nothing that the System Manager does not."""

from collections.abc import Iterator, Mapping

from tocsin.clients.following import Copy, Page
from tocsin.plan.database import edits
from tocsin.plan.database.site_edits import edited
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import RadioSubscriber
from tocsin.wire.database_pb2 import DatabaseState, Edit
from tocsin.wire.manager_pb2 import Entry, HistoryPage


def read_page(page: HistoryPage) -> Page[Entry]:
    entries = {entry.edit.key: entry for entry in map(Entry.FromString, page.entries)}
    state = DatabaseState(generation=page.generation, version=page.last)
    return Page(state, page.after, entries, page.through if page.through < page.last else 0)


class DatabaseCopy(Copy[Entry]):
    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self._plan = plan

    @property
    def entries(self) -> Mapping[str, Entry]:
        """These are in version order. An entry may be replaced, but it is never changed."""
        return self.edits

    def entry(self, noun: str, number: int) -> Entry:
        key = edits.key_of(noun, number)
        return self.entries.get(key) or Entry(edit=Edit(key=key))

    def numbers(self, noun: str) -> list[int]:
        """List every id that the plan or an entry has, in rising order. Some may be deleted."""
        prefix = edits.key_of(noun, 0)[:-1]
        found = {int(key[len(prefix) :]) for key in self.entries if key.startswith(prefix)}
        return sorted(found.union(edits.listed(self._plan, noun) if noun in edits.KINDS else ()))

    def subscriber(self, noun: str, number: int) -> RadioSubscriber | None:
        entry = self.entries.get(edits.key_of(noun, number))
        return edits.subscriber(self._plan, noun, number, entry.edit if entry else None)

    def subscribers(self, noun: str) -> Iterator[RadioSubscriber]:
        return filter(None, (self.subscriber(noun, number) for number in self.numbers(noun)))

    def site(self, number: int) -> Site:
        changes = edits.loads(self.entry("site", number).edit.settings)
        return edited(self._plan.site(number), changes)
