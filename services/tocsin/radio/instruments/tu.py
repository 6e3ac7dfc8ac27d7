"""The Test Unit is a radio that monitors the control channel and listens to test calls."""

from tocsin.radio.instruments.tu_microphone import Microphone
from tocsin.radio.instruments.tu_receiver import CONTROL_ERRORS, WORKING_ERRORS, TuReceiver
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.replies import Decisions
from tocsin.runtime.service import Loss, Service
from tocsin.wire import air, names
from tocsin.wire import testing_pb2 as pb
from tocsin.wire.radio_pb2 import CallRequest, Keying
from tocsin.wire.runtime_pb2 import Done

MAX_WAITERS = 32  # A command beyond this many is answered when its console repeats it.


class TestUnit(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        site = io.plan.site(io.place)
        self._controller = names.site_controller(site.id)
        self._receiver = TuReceiver(io)
        self._microphone = Microphone(io, site)
        self._user_mode = False
        self._poll = pb.TuPoll()
        self._polled = False
        self._fault, self._fault_since = "", 0.0  # The control channel seems to have this fault.
        self._test_since = 0.0
        self._results: dict[int, pb.CallResults] = {}
        self._status = pb.TuStatus()
        self._commands: dict[str, str] = {}  # Each request maps to the console that awaits it.
        self._refusals = Decisions[str]()
        self._panel = Feed(io, air.PANEL_TOPIC)
        io.on(pb.TuPoll, self._on_poll)
        io.on(pb.TuCommand, self._on_command)
        self._counted = io.metrics.counter(
            "tocsin_tu_results_total",
            "What test calls showed",
            "result",
            ("passed", "interrupted", *CONTROL_ERRORS, *WORKING_ERRORS),
        )
        io.metrics.gauge(
            "tocsin_tu_listening", "1 while it has a receiver", lambda: not self._receiver.deaf
        )

    def flush(self) -> None:
        io = self.io
        self._receiver.update()
        testing = self._listen_to_test()
        status = pb.TuStatus(
            state=self._state(testing),
            deaf=self._receiver.deaf,
            results=[result for _, result in sorted(self._results.items())],
            unit=self._microphone.unit,
            call=self._microphone.call,
        )
        self._monitor(status)
        if status.control_fault and status.control_fault != self._status.control_fault:
            io.log(f"control channel {status.control}: {status.control_fault}", "warning")
        if not self._user_mode and (self._polled or status != self._status):
            io.send(self._controller, status)
        self._status, self._polled = status, False
        self._panel.set(air.PANEL_ITEM, status.SerializeToString())
        if not self._microphone.asking:
            for request, console in self._commands.items():
                io.send(console, Done(request=request, as_of=self._panel.as_of()))
            self._commands.clear()
        self._panel.flush()

    def _state(self, testing: bool) -> str:
        if self._user_mode:
            return "user_call"
        return "test_call" if testing else "monitor" if self._poll.control else "set_up"

    def _on_poll(self, _: str, poll: pb.TuPoll) -> None:
        io = self.io
        if self._user_mode:
            return
        if poll.control != self._poll.control:
            self._fault_since = io.now
        if poll.test != self._poll.test:
            self._test_since = io.now
        self._poll, self._polled = poll, True
        # If polls stop, the TU forgets the control channel, which may have moved.
        io.after("unpolled", io.timers.unit_poll + io.timers.silence, poll.Clear)

    def _monitor(self, status: pb.TuStatus) -> None:
        control = status.control = self._poll.control
        if not control or status.deaf:
            return
        if (fault := self._receiver.control_fault(control)) != self._fault:
            self._fault, self._fault_since = fault, self.io.now
        status.control_good = self._receiver.control_is_clean(control)
        # Bad messages prove a fault at once. The other faults are silence, which takes time.
        if fault == "cannot_decode" or self._receiver.has_listened(self._fault_since):
            status.control_fault = fault

    def _listen_to_test(self) -> bool:
        """Returns whether a test call is still in progress."""
        io, receiver, test = self.io, self._receiver, self._poll.test
        last = self._results.get(test.channel)
        if not test.call or (last and last.call == test.call):
            return False
        result = pb.CallResults(
            call=test.call,
            channel=test.channel,
            control_errors=receiver.control_errors(self._poll.control, test.call),
            working_errors=receiver.working_errors(test),
            at_ms=int(io.wall * 1000),
        )
        outcome = [*result.control_errors, *result.working_errors] or ["passed"]
        if outcome != ["passed"]:
            if receiver.on_since > self._test_since:
                result.interrupted, outcome = True, ["interrupted"]
            elif not receiver.has_listened(self._test_since):
                return True
        self._results[test.channel] = result
        for each in outcome:
            self._counted.inc(each)
        io.log(f"test call on channel {test.channel}: {', '.join(outcome)}", call=test.call)
        return False

    def _on_command(self, console: str, command: pb.TuCommand) -> None:
        if refusal := self._refusals.once(command.request, lambda: self._obey(command)):
            self.io.send(console, Done(request=command.request, refusal=refusal))
        elif len(self._commands) < MAX_WAITERS:
            self._commands[command.request] = console

    def _obey(self, command: pb.TuCommand) -> str:
        action = command.WhichOneof("action")
        if action == "key_group":
            if not self._user_mode:
                return "the TU is in test mode: put it in user mode first"
            return self._microphone.key(command.request, command.key_group)
        if action == "user_mode":
            if command.user_mode == self._user_mode:
                return ""
            if not self._microphone.unit:
                return "the TU has no radio id: set the site's tu.unit in the plan"
            self._user_mode, self._poll = command.user_mode, pb.TuPoll()
            self.io.log(f"put in {'user' if self._user_mode else 'test'} mode by hand")
        self._microphone.unkey()
        return ""


SERVICE = Service(
    kind="tu",
    core=TestUnit,
    purpose="The Test Unit places test calls on a site's channels.",
    loss=Loss(
        "No test calls are placed, so a channel can fail unseen.",
        "Bring it back, and ask for a test call on any channel that users complain of.",
    ),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites if site.tu],
    where="at each site that has one",
    sends=(Done, CallRequest, Keying, pb.TuStatus),
    from_console=(pb.TuCommand,),
    at_site=True,
    order=11,
)
