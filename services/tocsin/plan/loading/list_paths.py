"""Finding the file of a list that a plan names."""

import stat
from pathlib import Path

from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.loading.document import Document
from tocsin.wording import USE_FORWARD_SLASHES, closest, quoted


def find_list(document: Document, key: KeyPath, name: str) -> Path:
    """The path of a readable file. Anything else is a fault of the plan, at `key`."""
    source = document.path.parent / name
    if trouble := _unreadable(source):
        raise document.fault(key, f"the list {quoted(name)} {trouble}")
    document.lists[key] = source
    return source


def _unreadable(source: Path) -> str | None:
    try:
        # Opening a pipe or a device could wait for ever.
        if not stat.S_ISREG(source.stat().st_mode):
            return "is not a file"
        source.open("rb").close()
    except FileNotFoundError:
        return f"does not exist; {_where_instead(source)}"
    except (OSError, ValueError) as error:
        return f"cannot be read: {getattr(error, 'strerror', None) or error}"
    return None


def _where_instead(missing: Path) -> str:
    if "\\" in missing.name:
        return USE_FORWARD_SLASHES
    try:
        meant = closest(missing.name, (path.name for path in missing.parent.iterdir()))
    except OSError:
        meant = None
    return f"did you mean {quoted(meant)}?" if meant else "paths start from the plan's folder"
