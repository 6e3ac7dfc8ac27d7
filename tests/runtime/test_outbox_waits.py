"""The gauge by which monitoring tells whom an outbox is waiting for."""

from tests.rigs.rig import NORTH, Rig
from tocsin.runtime.outbox import WAITING
from tocsin.wire.names import INCIDENTS


def test_only_the_taker_that_is_down_is_waited_for_and_the_wait_ends_when_it_returns():
    def waits():
        return rig.node(NORTH).io.metrics.by_name[WAITING].read()

    rig = Rig()
    rig.kill(INCIDENTS)
    for box in ("1001", "1002"):  # A later record does not begin the wait again.
        rig.clear(rig.lift(box))
        rig.run(10)
    assert 20 < waits()[INCIDENTS] < 22 and waits()["printer-fire"] == 0
    rig.start(INCIDENTS)
    rig.run(2)
    assert waits() == {INCIDENTS: 0, "printer-fire": 0}
