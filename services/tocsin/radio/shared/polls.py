"""Decides when a polled unit has failed, and when it has recovered."""


class PollCounter:
    """Polls are counted, not timed, so a master that was frozen fails no unit."""

    def __init__(self, limit: int) -> None:
        self.failed = False
        self.heard = False  # The unit has answered at least once.
        self.asked = False
        self._limit = limit
        self._missed = self._answered = 0
        self._waiting = False

    @property
    def missing(self) -> bool:
        """The unit has missed at least the last poll."""
        return self._missed > 0

    @property
    def unanswered(self) -> bool:
        """The unit has not yet answered the poll that is out."""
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
        # A unit that merely started after its master need not prove itself.
        self.failed = self.failed and self.heard and self._answered < self._limit
        self.heard = True
