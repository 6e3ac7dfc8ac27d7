"""Call boxes, and the record of the ids that a town has given them."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Box:
    id: str
    location: str
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True, slots=True)
class KnownBox:
    """A box that the town has or has had, as it was last listed."""

    box: Box
    line_set: str = ""
    line: int | None = None
    number: str = ""
    made: bool = False  # Its id was made up, since its row gives none.
    listed: bool = True
    formerly: tuple[str, ...] = ()  # It had these ids before its list gave it one.


@dataclass(frozen=True)
class BoxIds:
    """The ids that a town has given, by which a box is known again after an edit of its list."""

    boxes: tuple[KnownBox, ...] = ()
    doubts: tuple[str, ...] = ()  # These warn of rows that the last edit could not match.
    revision: int = 0  # It counts edits, and is 0 for ids that were found in journals.

    @property
    def needed(self) -> bool:
        """Says whether the record holds anything that the lists alone do not."""
        return any(each.made or each.formerly for each in self.boxes)
