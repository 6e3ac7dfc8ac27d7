"""Decides when a polled unit has failed, and when it has recovered."""


class PollCounter:
    """Polls are counted, not timed, so a master that was frozen fails no unit."""

    def __init__(self, limit: int) -> None:
        self.failed = False
        self.heard = False  # The unit has answered at least once.
        self.asked = False
        self._limit = limit
        self._missed = self._answered = 0
        self.unanswered = False  # The unit has not yet answered the poll that is out.

    @property
    def missing(self) -> bool:
        """The unit has missed at least the last poll."""
        return self._missed > 0

    def poll(self, excused: bool = False) -> None:
        if self.unanswered and excused:
            self._missed = self._missed or 1
        elif self.unanswered:
            self._missed, self._answered = self._missed + 1, 0
            self.failed = self.failed or self._missed >= self._limit
        self.unanswered = self.asked = True

    def answer(self) -> None:
        self._answered += self.unanswered
        self._missed, self.unanswered = 0, False
        # A unit that merely started after its master need not prove itself.
        self.failed = self.failed and self.heard and self._answered < self._limit
        self.heard = True
