"""Poll failure and recovery of one unit."""


class PollCounter:
    """Polls are counted, not timed, so a master that was frozen condemns nobody."""

    def __init__(self, limit: int) -> None:
        self.failed = False
        self.heard = False  # ever
        self.asked = False
        self._limit = limit
        self._missed = self._answered = 0
        self._waiting = False

    @property
    def missing(self) -> bool:
        """It has missed the last poll or more."""
        return self._missed > 0

    @property
    def unanswered(self) -> bool:
        """It has not yet answered the poll that is out."""
        return self._waiting

    def poll(self, excused: bool = False) -> None:
        if self._waiting and excused:
            self._missed = self._missed or 1
        elif self._waiting:
            self._missed, self._answered = self._missed + 1, 0
            self.failed = self.failed or self._missed >= self._limit
        self._waiting = self.asked = True

    def answer(self) -> None:
        self._answered += self._waiting
        self._missed, self._waiting = 0, False
        # One that starts after its master has not failed, and need not prove itself.
        self.failed = self.failed and self.heard and self._answered < self._limit
        self.heard = True
