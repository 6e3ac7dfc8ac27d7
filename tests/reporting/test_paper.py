"""What a network printer is sent, and when. The test stands where the edge would."""

from dataclasses import replace

from tests.rigs.rig import Rig, town
from tocsin.console.requests import Request
from tocsin.plan.model.lines import NetworkPrinter
from tocsin.wire import plant_pb2 as plant
from tocsin.wire.lines import ITEM

PRINTER = "printer-fire"


class PaperRig(Rig):
    def __init__(self):
        plan = town(lines=2, print_time_out=3, printer_poll=2)
        printer = NetworkPrinter("printer.invalid", 9100, True, "ascii")
        fire = replace(plan.headquarters[0], printer=printer)
        super().__init__(replace(plan, headquarters=(fire, plan.headquarters[1])))
        self.run(2)

    @property
    def queue(self):
        return self.node(PRINTER).core.paper.queue

    def answer(self, failure="", sent=False):
        (job,) = self.queue.take()
        job.sent = sent
        self.call(PRINTER, lambda: self.queue.finished(job, failure))
        self.run(0.2)
        return job

    def print_test(self):
        ask = self.console.requests.ask
        self.finish(lambda done: ask(Request([PRINTER], plant.TestPrint(), done)))
        self.run(0.2)


def test_a_printer_is_not_ready_before_it_has_answered():
    rig = PaperRig()
    panel = rig.console.plant.printers["fire"].items
    assert ITEM not in panel or not panel[ITEM].state
    rig.answer(), rig.run(2)
    assert panel[ITEM].state == "ready"


def test_a_failed_ticket_waits_and_is_a_repeat_only_if_some_of_it_was_sent():
    rig = PaperRig()
    rig.answer(), rig.print_test()
    for sent in (False, True):
        assert b"REPEAT" not in rig.answer("it hung up", sent).data
        assert not rig.queue.untaken
        rig.run(2)
    assert b"REPEAT" in rig.answer().data


def test_the_reset_key_abandons_a_ticket_only_once_it_has_timed_out():
    rig = PaperRig()
    rig.answer(), rig.print_test()
    stuck = rig.queue.take()
    rig.print_test()
    assert rig.queue.take_abandoned() == []
    rig.run(3), rig.print_test()
    assert rig.queue.take_abandoned() == stuck != []
    assert b"REPEAT" in rig.answer().data
