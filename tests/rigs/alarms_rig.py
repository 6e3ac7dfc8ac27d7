"""A radio site with its TU and PMU, on the virtual clock."""

from tests.rigs.radio_rig import CONTROLLER, RadioRig, radio_town, site
from tocsin.console.requests import Request
from tocsin.plan.model.site_units import Tu
from tocsin.wire import air
from tocsin.wire import testing_pb2 as pb
from tocsin.wire.field_pb2 import FaultCommand

TU, PMU = "tu-1", "pmu-1"


class AlarmsRig(RadioRig):
    def __init__(self, channels=6, timers=None, seed=0, **settings):
        """It has a TU unless `tu=None`, and no PA alarm if it has a PMU."""
        settings = {"tu": Tu(), "pa_alarm": not settings.get("pmu")} | settings
        super().__init__(radio_town(site(channels, **settings), **timers or {}), seed)

    def ask(self, name, command):
        """The refusal, if any."""
        asked = self.finish(lambda done: self.console.requests.ask(Request([name], command, done)))
        assert asked.answered
        return asked.reply.refusal

    def break_antenna(self, antenna, kind):
        assert not self.ask("field", FaultCommand(site=1, antenna=antenna, kind=kind or ""))

    def request_test(self, channel):
        return self.ask(CONTROLLER, pb.ChannelTest(channel=channel))

    def panel(self, kind):
        return self.console.sites[1].panels[kind].items[air.PANEL_ITEM]

    def errors(self, channel):
        """Of the channel's latest test call, or None if it has had none."""
        found = [each for each in self.panel("tu").results if each.channel == channel]
        return [*found[0].control_errors, *found[0].working_errors] if found else None

    def failed(self):
        return {c.number: list(c.causes) for c in self.console.sites[1].status.channels if c.causes}

    def control(self):
        return self.site()["control_channel"]

    def conditions(self):
        return self.node(CONTROLLER).core.alarms.conditions

    def placed(self, purpose):
        """The time and the channel of each test call of one sort."""
        return [
            (at, fields["channel"])
            for name, (at, _, text, fields) in self.log_lines
            if name == CONTROLLER and text == f"{purpose} test call"
        ]
