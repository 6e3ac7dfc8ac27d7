"""The order in which a controller serves lines, and the order in which it takes trunks."""

from collections.abc import Callable

from tocsin.plan.limits import LINES_PER_GROUP


class Gates:
    """The gates give out the requesting lines in serving order.

    A cycle admits the line groups that are requesting as it begins. A group's lines are admitted
    when its turn comes. Whatever misses its gate waits for the next cycle, so no line is passed
    over twice.
    """

    def __init__(self) -> None:
        self._requests: dict[int, set[int]] = {}  # These are the requesting lines, by line group.
        # These are inside the line group gate. The last is served next.
        self._groups: list[int] = []
        self._units: list[int] = []  # These are inside the units gate. The last is served next.
        self._low_to_high = False  # This is reversed as each cycle begins, the first included.

    def request(self, line: int) -> None:
        if line not in self._units:
            self._requests.setdefault(line // LINES_PER_GROUP, set()).add(line)

    def next(self) -> int | None:
        if not self._units:
            if not self._groups:
                if not self._requests:
                    return None
                # The two chains take turns, so neither end of the frame is always favoured.
                self._low_to_high = not self._low_to_high
                self._groups = sorted(self._requests, reverse=self._low_to_high)
            self._units = sorted(self._requests.pop(self._groups.pop()), reverse=self._low_to_high)
        return self._units.pop()


class TrunkGroup:
    """It takes each idle trunk in turn to the last, then reverses, so all get an equal share."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._last = 0
        self._step = 1

    def select(self, is_idle: Callable[[int], bool]) -> int | None:
        onward = range(
            self._last + self._step, self._count + 1 if self._step > 0 else 0, self._step
        )
        trunk = next(filter(is_idle, onward), None)
        if trunk is None:
            back = range(self._count, 0, -1) if self._step > 0 else range(1, self._count + 1)
            trunk = next(filter(is_idle, back), None)
            if trunk is None:
                return None
            self._step = -self._step
        self._last = trunk
        return trunk
