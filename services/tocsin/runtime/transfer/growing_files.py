"""How a service declares files that it keeps beside its journal, so that every machine has them.

The service promises that one run of it alone writes each file, and only at the file's end. Any two
copies then differ only in length, and the longer is right, whichever machine has it.

No deletion is ever sent. Each machine applies the same rule of retention to the files that it
holds, and fetches none that the rule would delete. So a machine that is empty or stale has no way
to delete another's files, or to bring old ones back.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tocsin.plan.model.plan import Plan

# Only files that changed this lately are watched closely, so a writer leaves an older one alone.
GROWING_SECONDS = 30.0


class FileState(NamedTuple):
    size: int
    changed_ms: int


@dataclass(frozen=True, kw_only=True)
class GrowingFiles:
    noun: str  # An alarm calls them this.
    folder: str  # It is in the instance's own folder.
    name: re.Pattern[str]  # Files with other names are left alone.
    max_bytes: int
    # The start of a file of this size. It may change as the file grows, but its length may not.
    header: Callable[[int], bytes]
    # Which of these files to delete at this Unix time. More files must never spare one of them.
    expired: Callable[[Plan, Mapping[str, FileState], float], set[str]]
