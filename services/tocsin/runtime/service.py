"""How a kind of service declares itself.

Its instances, its rights on the buses, its containers, its alert, its runbook entry and its place
on the System page are all derived from this one declaration.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from google.protobuf.message import Message

from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import Core
from tocsin.runtime.transfer.growing_files import GrowingFiles
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR, SEVERITY_UNSPECIFIED, Severity

C = TypeVar("C", bound=Core)
Places = Callable[[Plan], Iterable[str]]

MAJOR, MINOR, EITHER = SEVERITY_MAJOR, SEVERITY_MINOR, SEVERITY_UNSPECIFIED


class AlarmKind(NamedTuple):
    severity: Severity
    source: str  # What the alarm's `source` field names.
    meaning: str  # The alarm stands while this sentence is true.


class Loss(NamedTuple):
    """What happens while a service is down, and what the person on call should do."""

    cost: str
    action: str = "Bring it back."
    critical: bool = False  # Some calls or alerts may not get through.


def if_planned(wanted: Callable[[Plan], object]) -> Places:
    """The places of a service that serves the whole town, but only a town that wants it."""
    return lambda plan: [""] if wanted(plan) else []


@dataclass(frozen=True, kw_only=True, eq=False)
class Service(Generic[C]):
    kind: str  # It begins each instance's name, as in `controller-north-a`.
    core: type[C]
    purpose: str
    loss: Loss
    group: str = "Town"  # Its heading on the System page and in the manual.

    places: Places = lambda _: [""]  # By default it runs once, for the whole town.
    where: str = "once"  # The same in words, for the manual.
    loss_of_both: Loss | None = None  # With this, each place has two copies.
    copies: Callable[[Plan], int] = lambda _: 2  # Or so many.
    spread: bool = False  # A site's instances are kept on different machines, as copies are.

    sends: tuple[type[Message], ...] = ()  # The buses drop anything else but broadcasts and polls.
    from_console: tuple[type[Message], ...] = ()  # What the console may send to it.
    alarms: Mapping[str, AlarmKind] = field(default_factory=dict)
    # The alarm `journal_went_back` ends with one of these, to say what a dispatcher should know.
    went_back: str = ""
    emptied: str = ""

    edge: Callable[[Any, C], object] | None = None  # Attaches its own I/O to the shell and core.
    files: GrowingFiles | None = None  # It keeps these beside its journal, on every machine.
    calls_out: bool = False  # It connects to hosts beyond the deployment.
    public: bool = False  # People and programs connect to it.
    at_site: bool = False  # Its place begins with a radio site's id.
    urgent: bool = False  # Calls wait for it, so the supervisor soon replaces it if it hangs.
    starts_first: bool = False  # When a machine is lost, it starts with the urgent ones.
    resets: Callable[[str], str] | None = None  # Names the instance that it may have restarted.
    order: int = 1000  # Ports are given out in this order, so a new kind leaves it and comes last.

    def names(self, place: str, plan: Plan | None = None) -> tuple[str, ...]:
        name = f"{self.kind}-{place}" if place else self.kind
        letters = "abcde"[: self.copies(plan) if plan else 2]
        return tuple(f"{name}-{letter}" for letter in letters) if self.loss_of_both else (name,)


COMMON_ALARMS = {
    "service_down": AlarmKind(MAJOR, "The instance", "Nothing has heard it for `silence`."),
    "crash_loop": AlarmKind(
        MAJOR,
        "The instance",
        "It has died or hung three times in two minutes, and has not yet run for one minute.",
    ),
    "supervisor_down": AlarmKind(
        MAJOR,
        "`supervisor`, or in a container the instance",
        "The supervisor has been frozen or hung for 5 s.",
    ),
    "handler_failed": AlarmKind(
        EITHER, "The instance", "It has hit a program error in the last five minutes."
    ),
    "twin": AlarmKind(
        MAJOR, "The instance", "A second process with its name was heard in the last minute."
    ),
    "journal_went_back": AlarmKind(
        MAJOR,
        "The instance",
        "It started from an empty journal or an older copy, and nobody has cleared the alarm.",
    ),
    "journal_damaged": AlarmKind(
        MAJOR,
        "The instance",
        "Its journal is damaged, or the damaged files that it set aside are still in its folder.",
    ),
    "record_set_aside": AlarmKind(
        MAJOR, "The instance", "It keeps a record, such as a ticket, that it could not take."
    ),
    "clock_skew": AlarmKind(
        MINOR,
        "The instance, or the agent of a machine",
        "The town's clocks are over 2 s apart, and this one differs from most.",
    ),
    "bus_down": AlarmKind(MAJOR, "The bus", "A service's probes on that bus go unanswered."),
    "disk_fault": AlarmKind(MAJOR, "The instance", "Its writes to disk fail or stall."),
}
