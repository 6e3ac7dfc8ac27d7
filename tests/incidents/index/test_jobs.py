"""Questions on their way between a console and the index, with the test in the edge's place."""

import pytest

from tests.rigs.rig import Rig, town
from tocsin.console.requests import Request
from tocsin.incidents.index.jobs import MAX_JOBS, PATIENCE_SECONDS
from tocsin.wire.incident_index_pb2 import IndexProgress, IndexQuery, IndexReport


class AskingRig(Rig):
    @property
    def jobs(self):
        return self.node("incidents").core.index

    def ask(self, job):
        query, done = IndexQuery(job=job, wanted="incidents"), []
        request = Request(["incidents"], query, done.append, is_final=lambda r: not r.working)
        self.call("console-a", lambda: self.console.requests.ask(request))
        return request

    def say(self, **fields):
        self.call("incidents", lambda: self.jobs.hear(IndexReport(**fields)))
        self.run(0.05)

    def is_alarmed(self):
        return ("index_failed", "incidents") in self.node("incidents").io.alarms


@pytest.fixture
def rig():
    return AskingRig(town(lines=2))


def test_a_long_job_is_done_once_however_often_it_is_asked_for(rig):
    first = rig.ask("j")
    rig.run(6)
    assert first.reply.working and not first.answered
    second = rig.ask("j")
    rig.run(0.1)
    assert [each.job for each in rig.jobs.take()] == ["j"]
    rig.say(job="j", before=7)
    third = rig.ask("j")
    rig.run(0.1)
    assert (second.reply.before, third.reply.before, rig.jobs.take()) == (7, 7, [])


def test_a_job_that_nobody_waits_for_is_withdrawn(rig):
    rig.ask("j")
    rig.run(0.1)
    rig.jobs.take()
    rig.run(3 * PATIENCE_SECONDS)
    assert rig.jobs.take() == [IndexQuery(job="j")]


def test_one_job_too_many_is_refused(rig):
    *_, last = [rig.ask(f"j{n}") for n in range(MAX_JOBS + 1)]
    rig.run(0.1)
    assert last.reply.refusal.startswith("busy: ")
    assert len(rig.jobs.take()) == MAX_JOBS


def test_a_failure_refuses_every_job_and_stands_as_an_alarm_until_the_index_works(rig):
    request = rig.ask("j")
    rig.run(0.1)
    rig.call("incidents", lambda: rig.jobs.fail("it ended"))
    rig.run(0.1)
    assert request.reply.refusal == "index_failed: it ended"
    assert rig.is_alarmed()
    rig.say(progress=IndexProgress(missing=5))
    assert not rig.is_alarmed()
