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

    trouble_guard: float = _timer(1, "The hit guard of a line that is in trouble", 0, 5)
    permanent_signal: float = _timer(60, "A line off the hook this long after release is stuck")
    cable_window: float = _timer(5, "Twenty lines that fail within this are one cable fault")
    trouble_gather: float = _timer(0.5, "A T ticket waits this long to see if it is a cable")
    settle: float = _timer(10, "A line that keeps failing must be sound this long to return")
    flap_memory: float = _timer(300, "A fault that returns within this prints no second T ticket")
    line_test: float = _timer(1800, "Between automatic test cycles; 0 for none", 0, 5400)
    test_step: float = _timer(0.25, "The test frame's pause after each 25 lines or trunks")
    retest: float = _timer(30, "Between tests of what has failed; ten times this for a call")
    test_call: float = _timer(120, "The longest that a call from the test frame lasts")
    print_time_out: float = _timer(10, "A network printer that takes longer is an alarm")
    printer_poll: float = _timer(5, "How often an idle or absent network printer is tried")
    alarm_carry: float = _timer(15, "An alarm raised this soon after a restart is the same one")
    alarm_extension: float = _timer(60, "A major alarm unacknowledged this long goes out", 0)
    seat_silence: float = _timer(5, "A page unheard for this long has left its position")
    position_grace: float = _timer(10, "A position unstaffed this long loses its calls")
    session_life: float = _timer(43200, "A session lasts this long unless renewed", 1, 2_592_000)

    sip_confirm: float = _timer(
        3, "A telephone's call that no line group confirms goes to the fallback"
    )
    ring_time: float = _timer(30, "How long a box, a number or the fallback is rung")
    phone_poll: float = _timer(30, "How often a telephone or the trunk is sent OPTIONS")
    registration: float = _timer(300, "The longest that a registration lasts")
    keyed_call: float = _timer(3600, "The longest call from a keyed box to the town's exchange")
    playback: float = _timer(3600, "A dispatcher may play a recording for this long after it ends")

    alert_life: float = _timer(1800, "An alert that nobody ends lasts this long", 1, 86_400)
    alert_test: float = _timer(120, "A test alert lasts this long")
    alert_retry: float = _timer(5, "Each failed try of a member adds this to the next wait")
    escalation: float = _timer(120, "With too few coming after this long, an alert escalates")
    notify_time_out: float = _timer(30, "The longest wait for a member's notification to be taken")
    station_verify: float = _timer(20, "A station that has not verified is then called again")
    station_lease: float = _timer(3, "A browser on the fire line that is this silent has hung up")
    preset_hold: float = _timer(3, "The alarm key is held this long to start the preset")
    blast: float = _timer(2, "One blast of a siren's code, and the pause after it", 0.1, 30)
    siren_feedback: float = _timer(3, "A siren that has not said by now that it sounds has failed")
    siren_test: float = _timer(300, "Between silent tests of the sirens", 1, 604_800)

    site_poll: float = _timer(0.25, "How often a radio site's master polls its GETCs")
    poll_silence: float = _timer(0.7, "With no poll for this long, the control channel fails soft")
    succession: float = _timer(0.2, "Each further GETC waits this much longer to take over")
    roll_call: float = _timer(0.1, "A returning Site Controller waits this long for the queue")
    site_start: float = _timer(2, "How long a unit that has just started waits to hear its site")
    failback: float = _timer(2, "With no Guardog, failsoft ends after this long of steady polls")
    failback_backstop: float = _timer(30, "The same where a Guardog should have ended it sooner")
    unit_poll: float = _timer(1, "How often the TU, PMU, ACU and downlinks are polled")
    key_refresh: float = _timer(1, "How often a radio restates that it is keyed or queued")
    key_silence: float = _timer(5, "A keyed or queued radio unheard for this long has unkeyed")
    recent_call: float = _timer(5, "A radio that asks again within this gains half a level", 0, 30)
    emergency_hang: float = _timer(2, "An emergency call keeps its channel after unkey", 0, 255)
    message_limit: float = _timer(300, "The longest message-trunked call", 1, 2550)
    transmission_limit: float = _timer(300, "The longest transmission-trunked call", 1, 2550)
    confirm_call: float = _timer(2, "A confirmed call waits no longer for the other sites")
    phone_hang: float = _timer(30, "A telephone call with no radio keyed ends after this", 1, 255)
    dial_tone: float = _timer(2, "A line that takes longer to accept a call is hunted past")
    overdial: float = _timer(20, "A telephone has this long to dial a radio's id")
    line_drop: float = _timer(4, "A line rests this long before a radio may call on it", 0, 60)
    morse_interval: float = _timer(1800, "Between Morse code ids; 0 for none", 0, 1800)
    morse_length: float = _timer(3, "How long a Morse code id holds its channel")
    scramble_interval: float = _timer(0, "Between scrambled data calls; 0 for none", 0, 32_767)
    burst: float = _timer(0.2, "How long a test, regrouping or scrambled call holds its channel")
    activity_dump: float = _timer(1, "Activity below the dump threshold is sent at this age")
    overflow_alarm: float = _timer(600, "The overflow alarm outlasts its cause by this long")
    background_test: float = _timer(300, "Between background test calls; 0 for none", 0, 86_400)
    recovery_step: float = _timer(6, "Each failed recovery test call adds this to the next wait")
    recovery_longest: float = _timer(255, "The longest wait between recovery test calls")
    test_time_out: float = _timer(2, "How long the TU listens for a test call or control channel")
    guardog_failsoft: float = _timer(10, "Guardog acts after this long in failsoft")
    guardog_getc_wait: float = _timer(21, "Its longest wait for the GETCs to reset")
    guardog_controller_wait: float = _timer(113, "Its longest wait for the Site Controller")
    guardog_look: float = _timer(2, "Failsoft for this long after a reset means that it failed")
    guardog_alarm: float = _timer(180, "How long its alarm output stays on")
    webhook_time_out: float = _timer(5, "The longest wait for a webhook to answer")
    webhook_longest: float = _timer(60, "The longest wait between tries of a failing webhook")


# These may differ from site to site, and be changed while a site runs.
SITE_TIMERS = (
    "recent_call",
    "emergency_hang",
    "phone_hang",
    "message_limit",
    "transmission_limit",
    "morse_interval",
    "scramble_interval",
    "activity_dump",
    "background_test",
)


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
    ("poll_silence", 2, "site_poll"),
    ("failback", 2, "site_poll"),
    ("key_silence", 2, "key_refresh"),
    ("test_time_out", 2, "burst"),
)
