"""The error that a reader of users' files raises, and the gathering of several into one."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from types import TracebackType

MAX_FAULTS = 200


class PlanError(Exception):
    """A fault in a plan, list or log. Its text names the file, the line and the cause.

    `others` are further faults that the same run found. Each has a line of the text.
    """

    def __init__(
        self, file: Path | str, line: int | None, cause: str, others: Sequence["PlanError"] = ()
    ) -> None:
        self.file = str(file)
        self.line = line
        self.cause = cause
        self.others = tuple(others)
        lines = [f"{located(file, line)}: {cause}", *map(str, others)]
        if len(lines) >= MAX_FAULTS:
            lines.append(f"Stopped at {MAX_FAULTS} faults, and there may be more.")
        super().__init__("\n".join(lines))


class NothingYetError(PlanError):
    """The rows lack something, which rows later in the file might supply."""


class FaultList:
    """Gathers faults, so that one run names them all. At `MAX_FAULTS` it raises them.

    `with faults:` notes a PlanError from its block, and goes on after the block.
    """

    def __init__(self, found: Iterable[PlanError] = ()) -> None:
        self.found = list(found)

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        if not isinstance(error, PlanError):
            return False
        self.add(error)
        return True

    @property
    def full(self) -> bool:
        return len(self.found) >= MAX_FAULTS

    def add(self, error: PlanError) -> None:
        self.found += [PlanError(error.file, error.line, error.cause), *error.others]
        if self.full:
            self.check()

    def check(self) -> None:
        """Raises all that were found, file by file and line by line."""
        files = list(dict.fromkeys(each.file for each in self.found))
        distinct = {str(each): each for each in self.found}.values()
        ordered = sorted(distinct, key=lambda each: (files.index(each.file), each.line or 0))
        if ordered:
            first = ordered[0]
            raise PlanError(first.file, first.line, first.cause, ordered[1:MAX_FAULTS]) from None


def located(file: Path | str, line: int | None) -> str:
    """Returns a place in a file, as errors and warnings spell it."""
    return f"{file}, line {line}" if line else str(file)
