"""The one table of timers. Each is in seconds, and is set under `[timers]` in the plan."""

from dataclasses import dataclass, field


def _timer(default: float, purpose: str, least: float = 0.01, most: float = 3600) -> float:
    return field(default=default, metadata={"purpose": purpose, "least": least, "most": most})


@dataclass(frozen=True, slots=True)
class Timers:
    hit_guard: float = _timer(0.05, "A loop closed for less than this is a hit, not a call", 0, 2)
    delayed_answer: float = _timer(10, "A call still unanswered after this prints a D ticket")
    cut_through: float = _timer(2, "Without its number by now, a call shows the failure pattern")
    patch: float = _timer(2, "With no controller for this long, calls go straight to the board")
    loop_refresh: float = _timer(5, "How often an edge restates a lifted handset or a fault")
    hang_up_backstop: float = _timer(60, "A lifted handset unheard of for this long has hung up")
    short_time_out: float = _timer(0.5, "A controller's limit on one trial to connect a line")
    long_time_out: float = _timer(3, "A controller's limit on all trials: a master time-out")
    controller_beat: float = _timer(0.2, "How often the active controller says that it is")
    takeover: float = _timer(0.6, "The standby controller serves after this much silence")
    heartbeat: float = _timer(1, "How often a service restates its state and probes each bus")
    silence: float = _timer(3, "A service unheard for this long is down")
    retry: float = _timer(0.25, "How often an unanswered command or record is sent again")
    command_life: float = _timer(3, "A command older than this is dropped, not obeyed")
    confirm: float = _timer(5, "The API answers 503 after this long without confirmation")
    disk_stall: float = _timer(1, "A commit that takes longer is a disk fault")
    hung: float = _timer(15, "The supervisor restarts a process that is unresponsive this long")


# (longer, factor, shorter): `longer` must be at least `factor` times `shorter`, or one late
# message would pass for a failure.
MARGINS = (
    ("silence", 2, "heartbeat"),
    ("command_life", 2, "heartbeat"),
    ("hung", 3, "heartbeat"),
    ("takeover", 2, "controller_beat"),
    ("patch", 2, "takeover"),
    ("long_time_out", 2, "short_time_out"),
    ("hang_up_backstop", 2, "loop_refresh"),
    ("confirm", 2, "cut_through"),
    ("confirm", 2, "retry"),
)
