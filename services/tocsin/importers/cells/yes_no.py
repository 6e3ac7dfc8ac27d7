"""Cells that say yes or no."""

from tocsin.importers.cells.ids import as_typed

_TICKS = ("x", "\u2713", "\u2714")
_YES = ("yes", "y", "true", "t", "1", "on", "valid", "enabled", "active")
_NO = ("no", "n", "false", "f", "0", "off", "invalid", "disabled", "inactive")


def yes_or_no(cell: str) -> bool | None:
    return ticked(cell) if as_typed(cell) else None


def valid(cell: str) -> bool:
    # Only a blank takes the default: "none" or "-" may well mean no.
    word = as_typed(cell).casefold()
    if cell and word not in _YES + _NO:
        raise ValueError("is neither yes nor no")
    return word not in _NO


def is_yes_or_no(cell: str) -> bool:
    return as_typed(cell).casefold() in (*_TICKS, *_YES, *_NO, "-")


def ticked(cell: str) -> bool:
    """Reads a setting that is off unless the cell says otherwise."""
    word = as_typed(cell).casefold()
    return word in _TICKS or (bool(word) and valid(cell))
