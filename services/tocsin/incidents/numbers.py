"""Numbers the incidents by year. None is used twice, even if the journal or clock goes back."""

from collections.abc import Mapping
from datetime import datetime
from zoneinfo import ZoneInfo

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire.runtime_pb2 import WentBack

# After the journal has gone back, numbers resume at a multiple of this, and at least this far past
# the highest that anyone remembers, since the last few may have been heard of by nobody.
SKIP = 1000
_YEAR = 10**9  # Others remember one number for us, which is the year times this plus the last.
_KEY = "number/"


class IncidentNumbers:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._last: dict[int, int] = {}  # This has each year's last number.
        io.on_went_back(self._went_back)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._last = {int(year): int(last) for year, last in under(_KEY, state).items()}
        self._io.issued = max((year * _YEAR + n for year, n in self._last.items()), default=0)
        self._io.wait_for_witnesses()

    def next(self) -> str:
        year = self._this_year()
        self._set(year, self._last.get(year, 0) + 1)
        return f"{year}-{self._last[year]:04d}"

    def _went_back(self, went_back: WentBack) -> None:
        year = self._this_year()
        heard_year, heard = divmod(went_back.issued, _YEAR)
        last = max(self._last.get(year, 0), heard if heard_year == year else 0)
        self._set(year, skipped := (last // SKIP + 2) * SKIP)
        self._io.log(f"incidents are numbered from {skipped + 1}, so that no number is used twice")

    def _this_year(self) -> int:
        return datetime.fromtimestamp(self._io.wall, ZoneInfo(self._io.plan.timezone)).year

    def _set(self, year: int, last: int) -> None:
        self._last[year] = last
        self._io.put(f"{_KEY}{year}", b"%d" % last)
        self._io.issued = year * _YEAR + last
