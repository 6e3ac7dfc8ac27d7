"""The one error that a reader of users' files raises."""

from pathlib import Path


class PlanError(Exception):
    """A fault in a plan, list or log. Its text names the file, the line and the cause."""

    def __init__(self, file: Path | str, line: int | None, cause: str) -> None:
        self.file = str(file)
        self.line = line
        self.cause = cause
        super().__init__(f"{located(file, line)}: {cause}")


def located(file: Path | str, line: int | None) -> str:
    """A place in a file, as errors and warnings spell it."""
    return f"{file}, line {line}" if line else str(file)
