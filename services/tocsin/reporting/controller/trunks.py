"""The trunks to one headquarters, and the order in which they are taken."""

from collections.abc import Callable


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
