"""Members who say how long they will be and then arrive, often after their alert has ended."""

from functools import partial

from tocsin.alerting.group_alert.history import CORRECTIONS, WHOLE
from tocsin.plan.model.alerting import AlertGroup
from tocsin.sim.town import SimulatedTown
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import COMING, NOT_STORED, ON_SCENE
from tocsin.wire.runtime_pb2 import Done

MEAN_JOURNEY_SECONDS, RETRY_SECONDS = 1.0, 0.25


class Arrivals:
    def __init__(self, town: SimulatedTown) -> None:
        self._town, self._random = town, town.random
        self.on_the_way: set[str] = (
            set()
        )  # Each of these alerts has a member who has yet to arrive.
        self._confirmed: dict[str, int] = {}

    def set_out(self, group: AlertGroup, alert: str) -> None:
        if group.members:
            self.on_the_way.add(alert)
            self._say(alert, self._random.randrange(len(group.members)), COMING)

    def audit(self, accepted: list[str]) -> None:
        wanted = {alert: self._confirmed[alert] for alert in accepted if alert in self._confirmed}
        histories = self._town.disks[names.ALERTING].histories if wanted else {}
        filed = map(pb.Alert.FromString, histories.get(WHOLE, {}).values())
        stored = [delivery for alert in filed for delivery in alert.deliveries]
        stored += map(pb.Delivery.FromString, histories.get(CORRECTIONS, {}).values())
        arrived = {(each.alert, each.index) for each in stored if each.on_scene_ms}
        for alert, member in sorted(wanted.items() - arrived):
            self._town.violate("no arrival is lost", f"member {member} of {alert} is not on scene")

    def _say(self, alert: str, member: int, response: str) -> None:
        town = self._town

        def answered(done: Done | None) -> None:
            if done is None or done.refusal.startswith(NOT_STORED):
                town.later(RETRY_SECONDS, partial(self._say, alert, member, response))
            elif response == COMING:
                journey = self._random.expovariate(1 / MEAN_JOURNEY_SECONDS)
                town.later(journey, partial(self._say, alert, member, ON_SCENE))
            else:
                self.on_the_way.discard(alert)
                if not done.refusal:
                    self._confirmed[alert] = member

        order = pb.AlertOrder(action="respond", member=member, response=response)
        order.alert.id = alert
        order.minutes = self._random.choice((5, 10, 15)) if response == COMING else 0
        town.ask(
            lambda console, done: console.order(console.alerting.alerts, order, done), answered
        )
