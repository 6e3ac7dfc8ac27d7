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
    made: bool = False  # its row gives no id
    listed: bool = True
    formerly: tuple[str, ...] = ()  # ids that it had before its list gave it one


@dataclass(frozen=True)
class BoxIds:
    """The ids that a town has given, by which a box is known again after an edit of its list."""

    boxes: tuple[KnownBox, ...] = ()
    doubts: tuple[str, ...] = ()  # what the last edit left unsettled
    revision: int = 0  # counts edits; 0 for what was found in journals

    @property
    def needed(self) -> bool:
        """The lists alone do not say as much."""
        return any(each.made or each.formerly for each in self.boxes)
