"""The Site Controller's end of its link to the ACU."""

from tocsin.radio.site_controller.facts import Facts
from tocsin.runtime.core import Io


class AcuLink:
    def __init__(self, io: Io) -> None:
        self._io = io

    def start(self) -> None:
        pass

    def review(self, facts: Facts, conditions: frozenset[str]) -> None:
        """Called after every batch of inputs. `conditions` are the status lamps to light."""
