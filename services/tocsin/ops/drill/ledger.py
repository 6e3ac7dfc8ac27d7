"""The drill's own account of its calls, and the verdict of holding it against the town's."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tocsin.ops.traffic.reconcile import reconcile

Entry = Mapping[str, Any]  # An entry is a ticket, or a radio call's record.
MAX_TROUBLES = 20  # No more are listed for one fault.


@dataclass
class Account:
    """The drill's count of one sort of call."""

    accepted: set[str] = field(default_factory=set)
    ended: dict[str, None] = field(default_factory=dict)
    counted: int = 0  # Earlier verdicts covered so many of the ended calls.
    longest_wait: float = 0  # Each verdict resets this.

    def accept(self, call: str) -> None:
        self.accepted.add(call)

    def end(self, call: str) -> None:
        self.ended[call] = None

    def waited(self, seconds: float) -> None:
        self.longest_wait = max(self.longest_wait, seconds)


@dataclass(frozen=True)
class LedgerAudit:
    calls: int  # The counts run from the start of the drill.
    radio: int
    lost: list[str]
    doubled: list[str]
    alerts: int = 0
    incidents: int = 0


@dataclass
class Verdict:
    fault: str
    calls_accepted: int
    radio_accepted: int
    radio_refused: int  # These were told at once that the site was busy.
    lost: list[str]
    doubled: list[str]
    call_delay: float  # This is the longest wait from lift to ringing.
    radio_delay: float  # This is the longest wait from key to the site's answer.
    troubles: list[str]
    recovery: float | None = None
    alert: str | None = None
    alert_fired: float | None = None  # These are seconds after the fault began.
    alert_cleared: float | None = None  # These are seconds after it was mended.
    alerts_accepted: int = 0  # These are alerts to volunteers, not Prometheus's.
    alerts_delay: float = 0
    incidents_accepted: int = 0
    incidents_delay: float = 0  # No call or alert waits for this, so `delay` leaves it out.
    outlet_orders: Counter[str] = field(default_factory=Counter)  # The key is the sort of outlet.

    @property
    def accepted(self) -> int:
        return self.calls_accepted + self.radio_accepted + self.alerts_accepted

    @property
    def delay(self) -> float:
        return max(self.call_delay, self.radio_delay, self.alerts_delay)

    @property
    def passed(self) -> bool:
        return not (self.lost or self.doubled or self.troubles)


class Ledger:
    def __init__(self) -> None:
        self.calls, self.radio, self.alerts = Account(), Account(), Account()
        self.incidents = Account()
        self.boxes: set[str] = set()  # Nobody else should be using these.
        self.radio_refused = 0
        self.outlet_orders = Counter[str]()
        self._outlets_lost: list[str] = []
        self._outlets_doubled: list[str] = []
        self._troubles: list[str] = []
        self._lost: set[str] = set()  # Earlier verdicts reported these.
        self._doubled: set[str] = set()

    def trouble(self, text: str) -> None:
        if len(self._troubles) < MAX_TROUBLES:
            self._troubles.append(text)

    def lose(self, order: str) -> None:
        """Note that an outlet has no trace of an order that it accepted."""
        self._outlets_lost.append(order)

    def double(self, order: str) -> None:
        self._outlets_doubled.append(order)

    def audit(
        self,
        calls: Collection[str],
        radio: Collection[str],
        tickets: Iterable[Entry],
        records: Iterable[Entry],
        alerts: Collection[str] = (),
        filed: Collection[Entry] = (),
    ) -> LedgerAudit:
        """What is newly wrong with these ended calls. One lift that made two calls is doubled."""
        ours = [ticket for ticket in tickets if ticket["box"] in self.boxes]
        printed, recorded = reconcile(calls, ours), Counter(record["call"] for record in records)
        lost = printed.lost + [call for call in radio if not recorded[call]]
        doubled = printed.doubled + [call for call in radio if recorded[call] > 1]
        doubled += (call for call in printed.others if call not in self.calls.accepted)
        texts = Counter(each["text"] for each in filed if each["drill"])  # Each has its own text.
        lost += {*alerts} - {each["id"] for each in filed}
        doubled += (each["id"] for each in filed if each["drill"] and texts[each["text"]] > 1)
        return LedgerAudit(
            len(calls),
            len(radio),
            [call for call in lost if call not in self._lost],
            [call for call in doubled if call not in self._doubled],
            len(alerts),
        )

    def with_incidents(
        self, audit: LedgerAudit, incidents: int, lost: list[str], doubled: list[str]
    ) -> LedgerAudit:
        """Add what is newly wrong with the incidents and the calls' records."""
        lost = audit.lost + [each for each in lost if each not in self._lost]
        doubled = audit.doubled + [each for each in doubled if each not in self._doubled]
        return replace(audit, lost=lost, doubled=doubled, incidents=incidents)

    def verdict(self, fault: str, audit: LedgerAudit) -> Verdict:
        """Give a verdict on all that has happened since the last one."""
        calls, radio = self.calls, self.radio
        verdict = Verdict(
            fault,
            audit.calls - calls.counted,
            audit.radio - radio.counted,
            self.radio_refused,
            audit.lost + self._outlets_lost,
            audit.doubled + self._outlets_doubled,
            calls.longest_wait,
            radio.longest_wait,
            self._troubles,
        )
        alerts = self.alerts
        verdict.alerts_accepted, alerts.counted = audit.alerts - alerts.counted, audit.alerts
        verdict.alerts_delay, alerts.longest_wait = alerts.longest_wait, 0
        incidents = self.incidents
        verdict.incidents_accepted = audit.incidents - incidents.counted
        verdict.incidents_delay = incidents.longest_wait
        incidents.counted, incidents.longest_wait = audit.incidents, 0
        verdict.outlet_orders, self.outlet_orders = self.outlet_orders, Counter()
        self._outlets_lost, self._outlets_doubled = [], []
        self._lost.update(audit.lost)
        self._doubled.update(audit.doubled)
        calls.counted, radio.counted = audit.calls, audit.radio
        calls.longest_wait = radio.longest_wait = 0
        self.radio_refused, self._troubles = 0, []
        return verdict
