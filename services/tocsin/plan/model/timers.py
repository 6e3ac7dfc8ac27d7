"""The one table of timers. Each is in seconds, and is set under `[timers]` in the plan."""

from typing import Any

from tocsin.plan.keys.declaration import key, keys_of, section
from tocsin.plan.keys.values import quantity


def _timer(default: float, least: float = 0.01, most: float = 3600, per_site: bool = False) -> Any:
    return key(quantity(least, most, "seconds"), default=default, per_site=per_site)


@section
class Timers:
    hit_guard: float = _timer(0.05, 0, 2)
    """A loop that is closed for less than this is a hit, and not a call."""
    delayed_answer: float = _timer(10)
    """A call that is still unanswered after this prints a D ticket."""
    cut_through: float = _timer(2)
    """A call whose number has not come within this shows the failure pattern."""
    patch: float = _timer(2)
    """With no controller for this long, calls go straight to the switchboard."""
    loop_refresh: float = _timer(5)
    """An edge restates a lifted handset or a fault this often."""
    hang_up_backstop: float = _timer(60)
    """A lifted handset that is not restated for this long has hung up."""
    short_time_out: float = _timer(0.5)
    """A controller's one trial to connect a line may take this long."""
    long_time_out: float = _timer(3)
    """A controller whose trials take this long in all has a master time-out."""
    controller_beat: float = _timer(0.2)
    """The active controller says this often that it is active."""
    takeover: float = _timer(0.6)
    """The standby controller takes over after this much silence."""
    heartbeat: float = _timer(1)
    """A service restates its state and probes each bus this often."""
    silence: float = _timer(3)
    """A service that is unheard for this long is down."""
    retry: float = _timer(0.25)
    """An unanswered command or record is sent again this often."""
    command_life: float = _timer(3)
    """A command older than this is dropped, and not obeyed."""
    confirm: float = _timer(5)
    """The API answers 503 after this long without confirmation."""
    disk_stall: float = _timer(1)
    """A commit that takes longer than this is a disk fault."""
    hung: float = _timer(15)
    """The supervisor restarts a process that is unresponsive for this long."""

    machine_beat: float = _timer(0.15)
    """Each of several machines says this often that it is alive."""
    machine_takeover: float = _timer(0.6)
    """A machine's services move once most machines have not heard it for this long."""
    machine_settle: float = _timer(10)
    """A machine that returns is given its share once it has been in step this long."""
    log_keep: float = _timer(60)
    """A log's entries are kept about this long for a machine that lacks them."""

    trouble_guard: float = _timer(1, 0, 5)
    """This replaces `hit_guard` on a line that is in trouble."""
    permanent_signal: float = _timer(60)
    """A line that is off the hook this long after release is stuck."""
    cable_window: float = _timer(5)
    """Twenty lines that fail within this are one cable fault."""
    trouble_gather: float = _timer(0.5)
    """A T ticket waits this long, in case its fault is a cable's."""
    settle: float = _timer(10)
    """A line that keeps failing must be sound this long to return to service."""
    flap_memory: float = _timer(300)
    """A fault that returns within this prints no second T ticket."""
    line_test: float = _timer(1800, 0, 5400)
    """Automatic test cycles are this far apart. With 0 there are none."""
    test_step: float = _timer(0.25)
    """The test frame pauses this long after each 25 lines or trunks."""
    retest: float = _timer(30)
    """What has failed is tested again this often, and a call ten times less often."""
    test_call: float = _timer(120)
    """A call from the test frame lasts at most this long."""
    print_time_out: float = _timer(10)
    """A network printer that takes longer than this raises an alarm."""
    printer_poll: float = _timer(5)
    """An idle or absent network printer is tried this often."""
    alarm_carry: float = _timer(15)
    """An alarm that is raised this soon after a restart is the same alarm."""
    alarm_extension: float = _timer(60, 0)
    """A major alarm that is unacknowledged this long is sent out."""
    seat_silence: float = _timer(5)
    """A page that is unheard for this long has left its position."""
    position_grace: float = _timer(10)
    """A position that is unstaffed this long loses its calls."""
    pass_answer: float = _timer(10)
    """A passed call that is not picked up within this rings for everyone."""
    hold_reminder: float = _timer(60, 0)
    """A call that is held this long reminds its position, and at twice this everyone. 0 is off."""
    session_life: float = _timer(43200, 1, 2_592_000)
    """A session lasts this long unless it is renewed."""

    sip_confirm: float = _timer(3)
    """A telephone's call that no line group confirms within this goes to the fallback."""
    ring_time: float = _timer(30)
    """A box, a number or the fallback is rung for this long."""
    phone_poll: float = _timer(30)
    """A telephone or the trunk is sent OPTIONS this often."""
    registration: float = _timer(300)
    """A telephone's registration lasts at most this long."""
    keyed_call: float = _timer(3600)
    """A keyed box's call to the town's exchange lasts at most this long."""
    playback: float = _timer(3600)
    """A dispatcher may play a recording for this long after it ends."""

    alert_life: float = _timer(1800, 1, 86_400)
    """An alert that nobody ends lasts this long after it began, or after its last update."""
    alert_test: float = _timer(120)
    """A test alert lasts this long."""
    stand_down: float = _timer(600, 1, 86_400)
    """A stand-down is tried for this long, unless it has reached everyone sooner."""
    link_life: float = _timer(86_400, 1, 2_592_000)
    """The link in a notification works for this long after its alert has ended."""
    late_arrival: float = _timer(43_200, 0, 2_592_000)
    """An arrival on scene is taken, and may be corrected, for this long after an alert ends."""
    alert_retry: float = _timer(5)
    """Each failed try to reach a member adds this to the next wait."""
    escalation: float = _timer(120)
    """An alert escalates if too few are coming after this long."""
    notify_time_out: float = _timer(30)
    """A notification that is not taken within this has failed."""
    station_verify: float = _timer(20)
    """A station that has not verified within this is called again."""
    station_lease: float = _timer(3)
    """A browser on the fire line that is silent this long has hung up."""
    preset_hold: float = _timer(3)
    """Holding the alarm key this long starts the preset."""
    blast: float = _timer(2, 0.1, 30)
    """Each blast of a siren's code, and each pause, lasts this long."""
    siren_run: float = _timer(60, 1, 300)
    """A siren sounds this long with an alert, and from Dispatch unless another time is chosen."""
    siren_wait: float = _timer(30, 1, 120)
    """An order to sound a siren that has not got through within this is given up."""
    siren_feedback: float = _timer(3)
    """A siren that has not said within this that it sounds has failed."""
    siren_test: float = _timer(300, 1, 604_800)
    """Silent tests of the sirens are this far apart."""

    site_poll: float = _timer(0.25)
    """A radio site's master polls its GETCs this often."""
    poll_silence: float = _timer(0.7)
    """With no poll for this long, the control channel enters failsoft."""
    succession: float = _timer(0.2)
    """Each further GETC waits this much longer to take over."""
    roll_call: float = _timer(0.1)
    """A returning Site Controller waits this long to be told the queue."""
    site_start: float = _timer(2)
    """A unit that has just started waits this long to hear its site."""
    failback: float = _timer(2)
    """With no Guardog, failsoft ends after this long of steady polls."""
    failback_backstop: float = _timer(30)
    """If a Guardog has not ended failsoft, it ends after this long of steady polls."""
    unit_poll: float = _timer(1)
    """The TU, PMU, ACU and downlinks are polled this often."""
    key_refresh: float = _timer(1)
    """A radio restates this often that it is keyed or queued."""
    key_silence: float = _timer(5)
    """A keyed or queued radio that is unheard for this long has unkeyed."""
    recent_call: float = _timer(5, 0, 30, per_site=True)
    """A radio that asks again within this gains half a level of priority."""
    emergency_hang: float = _timer(2, 0, 255, per_site=True)
    """An emergency call keeps its channel this long after the talker unkeys."""
    phone_hang: float = _timer(30, 1, 255, per_site=True)
    """A telephone call ends after this long with no radio keyed."""
    message_limit: float = _timer(300, 1, 2550, per_site=True)
    """A message-trunked call lasts at most this long."""
    transmission_limit: float = _timer(300, 1, 2550, per_site=True)
    """A transmission-trunked call lasts at most this long."""
    confirm_call: float = _timer(2)
    """A confirmed call waits at most this long for the other sites."""
    dial_tone: float = _timer(2)
    """A line that takes longer than this to accept a call is hunted past."""
    overdial: float = _timer(20)
    """A telephone has this long to dial a radio's id."""
    line_drop: float = _timer(4, 0, 60)
    """A line rests this long before a radio may call on it."""
    morse_interval: float = _timer(1800, 0, 1800, per_site=True)
    """Morse code ids are this far apart. With 0 there are none."""
    morse_length: float = _timer(3)
    """A Morse code id holds its channel this long."""
    scramble_interval: float = _timer(0, 0, 32_767, per_site=True)
    """Scrambled data calls are this far apart. With 0 there are none."""
    burst: float = _timer(0.2)
    """A test, regrouping or scrambled call holds its channel this long."""
    activity_dump: float = _timer(1, per_site=True)
    """Activity below the dump threshold is sent once it is this old."""
    overflow_alarm: float = _timer(600)
    """The overflow alarm outlasts its cause by this long."""
    background_test: float = _timer(300, 0, 86_400, per_site=True)
    """Background test calls are this far apart. With 0 there are none."""
    recovery_step: float = _timer(6)
    """Each failed recovery test call adds this to the next wait."""
    recovery_longest: float = _timer(255)
    """Recovery test calls are at most this far apart."""
    test_time_out: float = _timer(2)
    """The TU listens this long for a test call or the control channel."""
    guardog_failsoft: float = _timer(10)
    """Guardog acts after this long in failsoft."""
    guardog_getc_wait: float = _timer(21)
    """Guardog waits at most this long for the GETCs to reset."""
    guardog_controller_wait: float = _timer(113)
    """Guardog waits at most this long for the Site Controller."""
    guardog_look: float = _timer(2)
    """A reset has failed if failsoft lasts this long after it."""
    guardog_alarm: float = _timer(180)
    """Guardog's alarm output stays on this long."""
    webhook_time_out: float = _timer(5)
    """A webhook that does not answer within this has failed."""
    webhook_longest: float = _timer(60)
    """Tries of a failing webhook are at most this far apart."""

    crew_check: float = _timer(1200, 0, 86_400)
    """A crew that is silent on scene for this long is due a check. With 0 none ever is."""


# These may differ from site to site, and be changed while a site runs.
SITE_TIMERS = tuple(name for name, timer in keys_of(Timers).items() if timer.per_site)

# In each row, the first timer must be at least so many times the last, or one late message would
# pass for a failure.
MARGINS = (
    ("silence", 2, "heartbeat"),
    ("command_life", 2, "heartbeat"),
    ("hung", 3, "heartbeat"),
    ("takeover", 2, "controller_beat"),
    ("machine_takeover", 2, "machine_beat"),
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
